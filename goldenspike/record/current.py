"""Noticing that the data have changed since an analysis was made of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.record.analysis import Analysis
from goldenspike.record.layout import load
from goldenspike.record.matrix import choose_matrix
from goldenspike.record.parts import Fingerprint
from goldenspike.record.provenance import Provenance
from goldenspike.stats.fit.moments import dense_moments
from goldenspike.stats.values.blocks import evenly_spaced, submatrix, subsample_places
from goldenspike.stats.values.logged import Values

_MOST_VALUES = 2**25  # beyond this, only evenly spaced features are compared
_FINGERPRINT_FEATURES = 16


def fingerprint_of(samples: pd.Index, features: pd.Index, rows: Ints, subsample: Floats) -> Fingerprint:
    """A corner of the subsample that the fit has already read."""
    rows, columns = subsample_places(rows, features.size)
    kept = evenly_spaced(np.arange(columns.size), _FINGERPRINT_FEATURES)
    names = (each.to_numpy(dtype=object) for each in (samples[rows], features[columns[kept]]))
    return Fingerprint(next(names), next(names), subsample[:, kept])


def current(adata: AnnData, key: str) -> Analysis:
    """The stored analysis, with a warning if it no longer matches the data."""
    analysis = load(adata, key)
    notes = Notes()
    if not (change := what_changed(adata, analysis)):
        return analysis
    notes.warn(
        "outdated",
        f"The {change} have changed since the analysis {key!r} was made, so its results describe the earlier ones. "
        "Run it again.",
    )
    notes.announce()
    return replace(analysis, notes=notes.after(analysis.notes), is_outdated=True)


def unchanged(adata: AnnData, key: str) -> Analysis:
    """For what would compute new numbers from the analysis and the data together."""
    analysis = load(adata, key)
    if change := what_changed(adata, analysis):
        raise InputError(f"The {change} have changed since the analysis {key!r} was made. Run it again.")
    return analysis


def what_changed(adata: AnnData, analysis: Analysis) -> str | None:
    """Features may be dropped or reordered, and samples reordered. The table's means serve for every format."""
    params = analysis.params
    if params.pseudobulk:
        return None  # there are no sums to compare
    used = analysis.uses(adata)
    n_fitted = (
        len(analysis.model.samples) if analysis.model else (params.n_group or 0) + (params.n_reference or 0)
    )
    if used.sum() < n_fitted:
        return "samples"
    if (adata.X is None and not params.layer) or used.sum() > n_fitted:
        return None  # the matrix stayed in another file, or samples share names: there is nothing to compare
    if analysis.fingerprint and not _same_corner(adata, analysis, analysis.fingerprint):
        return "values"

    features = evenly_spaced(np.arange(adata.n_vars), max(100, _MOST_VALUES // adata.n_obs))
    if params.use_raw and not adata.raw.var_names.is_unique:
        return None
    values = analysis.values(adata)
    table = analysis.table.iloc[features]
    if features.size < values.n_features or params.use_raw:
        part = submatrix(values.matrix, np.arange(adata.n_obs), analysis.columns(adata, features))
        values = replace(values, matrix=part)
    # For log ratios, the table has the spots' intensity in place of the mean.
    if not (Provenance.of(adata).log_ratios or _has_means(values, used, table["mean_expression"])):
        return "values"
    if params.group is not None and not _has_means(
        values, analysis.labels(adata) == params.group, table["mean_group"]
    ):
        return "labels or values"
    return None


def _same_corner(adata: AnnData, analysis: Analysis, corner: Fingerprint) -> bool:
    features = adata.raw.var_names if analysis.params.use_raw else adata.var_names
    if not (adata.obs_names.is_unique and features.is_unique):
        return True
    rows = adata.obs_names.get_indexer(corner.samples)
    columns = features.get_indexer(corner.features)
    if not (kept := columns >= 0).any():
        return True
    matrix = choose_matrix(adata, analysis.params.layer, analysis.params.use_raw)
    return _close(submatrix(matrix, rows, columns[kept]), corner.values[:, kept])


def _has_means(values: Values, samples: np.ndarray, stored: pd.Series) -> bool:
    if not samples.any():
        return False
    [moments] = dense_moments(values.of(np.flatnonzero(samples)), [slice(None)])
    return _close(moments.mean, stored.to_numpy())


def _close(now: Floats, then: Floats) -> bool:
    """Storing the matrix in single precision is no change."""
    return bool(np.allclose(now, then, rtol=1e-5, atol=1e-6, equal_nan=True))


def refuse_repeated_samples(adata: AnnData) -> None:
    """A stored model finds its samples by name."""
    if not adata.obs_names.is_unique:
        raise InputError("Some samples share a name. Give each its own, and run the analysis again.")
