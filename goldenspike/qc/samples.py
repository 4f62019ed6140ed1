"""Each sample's distribution, relative log expression and place among the others."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats, Ints
from goldenspike.analysis import Analysis, stored_keys
from goldenspike.notes import Notes
from goldenspike.qc.outliers import describe_faults, faults
from goldenspike.stats.blocks import choose_matrix, evenly_spaced, survey
from goldenspike.stats.scale import choose_scale
from goldenspike.stats.values import Values

# A larger matrix is judged by evenly spaced samples and features.
MOST_SAMPLES, MOST_FEATURES = 500, 20_000
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Quality:
    rows: Ints  # the samples that were looked at
    quantiles: Floats  # LEVELS by samples
    relative_quantiles: Floats
    flagged: np.ndarray
    components: Floats  # samples by the first two
    shares: Floats
    warnings: list[str]
    fingerprint: int


def _analysis(adata: AnnData, key: str) -> Analysis | None:
    return Analysis.of(adata, key) if key != "de" or key in stored_keys(adata) else None


def values_seen(adata: AnnData, key: str) -> Values:
    """The matrix on the log2 scale, as its stored analysis saw it, if it has one."""
    if analysis := _analysis(adata, key):
        return analysis.values(adata)
    matrix, rows = choose_matrix(adata, None), np.arange(adata.n_obs)
    return Values(matrix, rows, choose_scale("auto", survey(matrix, rows), adata.uns, Notes()))


def sample_quality(adata: AnnData, key: str = "de") -> Quality:
    """Worked out on first use, and kept with the analysis for as long as the matrix stays the same."""
    values = values_seen(adata, key)
    values = values.of(evenly_spaced(values.rows, MOST_SAMPLES))
    names, features = adata.obs_names[values.rows], np.arange(values.n_features)
    seen = values.part(evenly_spaced(features, 100)).tobytes() + repr([features.size, *names]).encode()
    fingerprint = zlib.crc32(seen)
    records: list[Mapping[str, Any]] = [adata.uns[each].get("quality", {}) for each in stored_keys(adata)]
    known = next((record for record in records if record.get("fingerprint") == fingerprint), None)
    quality = (
        Quality(**{**known, "warnings": list(known["warnings"])})
        if known
        else _measure(values.part(evenly_spaced(features, MOST_FEATURES)), values.rows, names, fingerprint)
    )
    if _analysis(adata, key) and not adata.is_view:
        adata.uns[key]["quality"] = dict(vars(quality))
    return quality


def _measure(values: Floats, rows: Ints, names: pd.Index, fingerprint: int) -> Quality:
    relative = quantiles(values - quantiles(values.T, (0.5,)))
    found = faults(relative[1:4], values.shape[1])
    flagged = np.any([np.zeros(rows.size, bool), *found.values()], axis=0)
    scores, shares = principal_components(values, 2)
    return Quality(
        rows, quantiles(values), relative, flagged, scores, shares, describe_faults(found, names), fingerprint
    )


def quantiles(values: Floats, levels: tuple[float, ...] = LEVELS) -> Floats:
    """Levels by rows, passing over gaps. One sort is far quicker than numpy's nanquantile."""
    ordered, rows = np.sort(values, axis=1), np.arange(len(values))
    place = np.outer(levels, np.maximum(np.count_nonzero(~np.isnan(values), axis=1) - 1, 0))
    below, above = (ordered[rows, side(place).astype(int)] for side in (np.floor, np.ceil))
    return below + (above - below) * (place % 1)


def centred(values: Floats) -> Floats:
    return values - np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)


def principal_components(values: Floats, number: int) -> tuple[Floats, Floats]:
    """Scores and shares of the variance. A missing value counts as its feature's mean."""
    filled = np.nan_to_num(centred(values), copy=False)
    variances, vectors = np.linalg.eigh(filled @ filled.T)
    variances, first = variances.clip(0), slice(None, -number - 1, -1)
    return (vectors * np.sqrt(variances))[:, first], variances[first] / (variances.sum() or 1)
