"""Fitting a design to an AnnData: its scale, weights and blocks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Bools, Floats, Ints, as_floats
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.options import Fitting
from goldenspike.record.current import fingerprint_of
from goldenspike.record.matrix import choose_matrix
from goldenspike.record.parts import Fingerprint
from goldenspike.record.provenance import Provenance
from goldenspike.stats.design.labels import NO_LABEL, labels_of, obs_column
from goldenspike.stats.design.matrix import Design
from goldenspike.stats.fit import counts
from goldenspike.stats.fit.array_weights import array_weights
from goldenspike.stats.fit.block_correlation import block_correlation
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.precision import Precision
from goldenspike.stats.inference.contrast import DECOY, LOW_COUNTS, OK
from goldenspike.stats.values.blocks import evenly_spaced, survey
from goldenspike.stats.values.logged import Values
from goldenspike.stats.values.scale import LOG_CPM, VOOM, Scale, choose_scale, looks_like_counts
from goldenspike.stats.values.scale_doubts import check_standardised
from goldenspike.stats.values.sparse import is_sparse

_MOST_VALUES = 2**24  # from which weights and a correlation are learnt


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    features: pd.DataFrame
    params: dict[str, Any]
    notes: Notes
    status: Ints  # not OK for the features that are not to be tested
    fingerprint: Fingerprint


def has_raw_counts(source: Fitting, surveyed: Floats) -> bool:
    if source.weights is not None or source.scale not in ("auto", "counts"):
        return False
    return source.scale == "counts" or looks_like_counts(surveyed)


def fit_design(
    adata: AnnData, design: Design, source: Fitting, for_counts: str | None, notes: Notes
) -> Fitted:
    """`for_counts` is what to do if the values prove to be raw counts."""
    matrix, rows = choose_matrix(adata, source.layer, source.use_raw), design.rows
    surveyed, provenance = survey(matrix, rows), Provenance.of(adata)
    if for_counts and has_raw_counts(source, surveyed):
        source = replace(source, weights=for_counts)
    named = source.weights if isinstance(source.weights, str) else None
    sample_weights = value_weights = None
    features = adata.raw.var if source.use_raw else adata.var
    status = np.full(len(features), OK)
    if provenance.decoys in features:
        status[features[provenance.decoys].to_numpy(dtype=bool)] = DECOY
    if named == LOG_CPM:
        values, raw = _normalised_counts(adata, matrix, rows, source, notes, LOG_CPM)
        status[~counts.enough_counts(raw, design.smallest_group)] = LOW_COUNTS
        source = replace(source, weights=None)
    elif named == VOOM:
        values, raw = _normalised_counts(adata, matrix, rows, source, notes)
        sizes = np.asarray(values.scale.library_sizes)[rows]
        value_weights = counts.voom_weights(Fit(values, design), sizes, raw.sum(axis=0) > 0)
        if (low := np.mean(~counts.enough_counts(raw, design.smallest_group))) > 0.2:
            notes.warn(
                "low-counts",
                f"{low:.0%} of the features have very low counts, which distorts voom's weights and costs power. "
                "Filter them first, with `gs.pp.filter_low_counts`.",
            )
    else:
        values = Values(matrix, rows, choose_scale(source.scale, surveyed, adata.uns, notes))
        check_standardised(
            matrix, surveyed, adata.var[[]] if source.layer or source.use_raw else adata.var, notes
        )
    learnt_from = evenly_spaced(np.arange(values.n_features), max(1000, _MOST_VALUES // rows.size))
    if named == "arrays":
        sample_weights = array_weights(values, learnt_from, design.span, notes)
        notes.say(
            "array-weights",
            f"The array weights run from {sample_weights.min():.2f} "
            f"({adata.obs_names[rows[sample_weights.argmin()]]}) to {sample_weights.max():.2f}.",
        )
    elif source.weights is not None and named != VOOM:
        sample_weights, value_weights = _given_weights(adata, source.weights, values)
    blocks, correlation = None, 0.0
    if source.block is not None:
        blocks = _blocks(adata.obs, source.block, rows, notes)
        partial = Precision(
            sample_weights, None if value_weights is None else value_weights[:, learnt_from], blocks
        )
        correlation = block_correlation(values.part(learnt_from), design.span, partial)
        if np.isnan(correlation):
            raise InputError(
                f"No correlation within {source.block!r} can be estimated: the design already tells its levels "
                "apart, or too few samples are left. Give it in the design or as the block, not both."
            )
        notes.say(
            "block-correlation",
            f"Samples of one {source.block} have a correlation of {correlation:.3f}, which the test allows for.",
        )
    fit = Fit(values, design, Precision(sample_weights, value_weights, blocks, correlation))
    fit.report(notes)
    if provenance.log_ratios and matrix is adata.X and "average" in adata.layers:
        # The variance of a log ratio follows the spot's intensity, not the ratio.
        fit.mean = pd.DataFrame(np.asarray(adata.layers["average"])[rows]).mean().fillna(0).to_numpy()
    params = {
        "layer": source.layer,
        "use_raw": source.use_raw,
        "scale": values.scale.name,
        "scale_factor": values.scale.factor,
        "weights": None if source.weights is None else named or "given",
        "block": source.block,
    }
    return Fitted(
        fit, features, params, notes, status, fingerprint_of(adata.obs_names, features.index, rows, surveyed)
    )


def _normalised_counts(
    adata: AnnData, matrix: Any, rows: Ints, source: Fitting, notes: Notes, name: str = VOOM
) -> tuple[Values, Floats]:
    if source.scale not in ("auto", "counts", "linear"):
        raise InputError(f"voom takes raw counts, so the scale can't be {source.scale!r}.")
    raw = counts.raw_counts(matrix, rows, adata.obs_names)
    sizes = np.full(adata.n_obs, np.nan)
    sizes[rows] = counts.library_sizes(raw)
    notes.say(
        "counts-normalised",
        "The raw counts were normalised by TMM and taken as log2 counts per million"
        + (", with voom's weights." if name == VOOM else "."),
    )
    return Values(matrix, rows, Scale(name, library_sizes=sizes)), raw


def _given_weights(adata: AnnData, given: Any, values: Values) -> tuple[Floats | None, Floats | None]:
    if isinstance(given, str):
        if given not in adata.obs and given not in adata.layers:
            raise InputError(
                f'weights must be "arrays", "voom", a column of the samples, a layer or numbers; got {given!r}.'
            )
        given = adata.obs[given] if given in adata.obs else adata.layers[given]
    if isinstance(given, pd.Series | pd.DataFrame) and not isinstance(given.index, pd.RangeIndex):
        if not (given.index.is_unique and adata.obs_names.isin(given.index).all()):
            raise InputError("The index of the weights must name every sample once.")
        given = given.loc[adata.obs_names]
        if given.ndim == 2 and adata.var_names.is_unique and adata.var_names.isin(given.columns).all():
            given = given[adata.var_names]
    weights = as_floats(given.toarray() if is_sparse(given) else given, "weights")
    if weights.shape not in (values.matrix.shape, values.matrix.shape[:1]):
        raise InputError(
            f"The weights have shape {weights.shape}. Give one for each of the {adata.n_obs} samples, "
            f"or one for each value, in the shape {values.matrix.shape}."
        )
    weights = weights[values.rows]
    if weights.ndim == 2 and np.isnan(weights).any():  # a missing value needs no weight
        weights = np.where(np.isnan(values.part(np.arange(values.n_features))), 0, weights)
    usable: Bools = np.isfinite(weights) & (weights > 0 if weights.ndim == 1 else weights >= 0)
    if not usable.all():
        samples = adata.obs_names[values.rows][~usable.reshape(len(weights), -1).all(axis=1)]
        raise InputError(
            f"The weights of {listing(samples)} are missing, infinite or not positive. "
            "To give a whole sample no weight, leave it out."
        )
    return (weights, None) if weights.ndim == 1 else (None, weights)


def _blocks(obs: pd.DataFrame, name: str, rows: Ints, notes: Notes) -> Ints:
    labels = labels_of(obs_column(obs, name), notes)[rows]
    if (unknown := np.isin(labels, ["", *NO_LABEL])).any():
        raise InputError(
            f"The block {name!r} is missing for {listing(obs.index[rows][unknown])}. Fill it in."
        )
    blocks = np.unique(labels, return_inverse=True)[1]
    if blocks.max() in (0, rows.size - 1):
        fault = "only one level" if blocks.max() == 0 else "a different level for every sample"
        raise InputError(f"The block {name!r} has {fault}. It should name the subject that samples share.")
    return blocks
