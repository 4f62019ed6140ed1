"""Raw counts: library sizes by TMM (Robinson and Oshlack 2010), voom's weights (Law et al. 2014), and a filter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.stats.design.matrix import Design
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.lowess import lowess
from goldenspike.stats.fit.precision import Precision
from goldenspike.stats.values.blocks import feature_blocks
from goldenspike.stats.values.kinds import TOO_LARGE_FOR_A_LOG
from goldenspike.stats.values.logged import Values
from goldenspike.stats.values.scale import VOOM

_BYTES_OF_VOOM = 24  # for each value
_LITTLE_MEMORY = 2**30


class NotCounts(InputError):
    """The values can't be normalised as raw counts."""


@dataclass(frozen=True)
class CountTotals:
    by_sample: Floats
    by_feature: Floats
    is_complete: Bools  # the features with no missing value
    has_fractions: bool


def count_totals(matrix: Any, rows: Ints, names: pd.Index, allow_gaps: bool = False) -> CountTotals:
    """Sum the counts in blocks, so that a sparse matrix stays sparse, and check that they are counts."""
    by_sample = np.zeros(rows.size)
    by_feature = np.zeros(matrix.shape[1])
    is_complete = np.ones(matrix.shape[1], bool)
    lowest = highest = 0.0
    has_fractions = False
    for columns, block in feature_blocks(matrix, rows):
        present = np.isfinite(block)
        if not present.all():
            is_complete[columns] = present.all(axis=0)
            block = np.where(present, block, 0)
        by_sample += block.sum(axis=1, dtype=np.float64)
        by_feature[columns] = block.sum(axis=0, dtype=np.float64)
        lowest = min(lowest, block.min())
        highest = max(highest, block.max())
        has_fractions = has_fractions or bool((block != np.rint(block)).any())

    looks_logged = highest < TOO_LARGE_FOR_A_LOG and has_fractions
    if lowest < 0 or looks_logged or not (allow_gaps or is_complete.all()):
        raise NotCounts(
            "These are not raw counts: some are missing or negative, or they look logged. "
            "Use the counts as they were, or an analysis for logged values."
        )
    if (empty := by_sample == 0).any():
        raise InputError(
            f"The sample(s) {listing(names[rows[empty]])} have no counts at all. Leave them out."
        )
    return CountTotals(by_sample, by_feature, is_complete, has_fractions)


def has_reads(values: Values) -> Bools:
    """Which features have a count in any of these samples."""
    return np.concatenate(
        [(block > 0).any(axis=0) for _, block in feature_blocks(values.matrix, values.rows)]
    )


def library_sizes(counts: Floats) -> Floats:
    """Each sample's total, times its trimmed mean of M-values. Those factors multiply to 1."""
    totals = counts.sum(axis=1)
    counts = counts[:, counts.any(axis=0)]
    upper = np.quantile(counts, 0.75, axis=1) / totals
    typical = (
        np.abs(upper - upper.mean()).argmin()
        if np.median(upper) > 0
        else np.sqrt(counts).sum(axis=1).argmax()
    )
    logs = np.array([_mean_m(row, counts[typical]) for row in counts])
    return totals * np.exp2(logs - logs.mean())


def _mean_m(sample: Floats, typical: Floats) -> float:
    """The precision-weighted mean log ratio, without 30% at each end of it and 5% at each end of abundance."""
    both = (sample > 0) & (typical > 0)
    first = sample[both] / sample.sum()
    second = typical[both] / typical.sum()
    ratio = np.log2(first / second)
    if not ratio.size or np.abs(ratio).max() < 1e-6:
        return 0.0
    kept = _middle(ratio, 0.3) & _middle(np.log2(first) + np.log2(second), 0.05)
    variance = ((1 - first) / sample[both] + (1 - second) / typical[both])[kept]
    return float(np.average(ratio[kept], weights=1 / variance)) if kept.any() else 0.0


def _middle(x: Floats, share: float) -> Bools:
    """Ties stay or go together, by their mean rank."""
    ordered = np.sort(x)
    cut = int(x.size * share)
    low, high = ends = ordered[[cut, -cut - 1]]
    ranks = (ordered.searchsorted(ends) + ordered.searchsorted(ends, "right") + 1) / 2
    return (x >= low if ranks[0] >= cut + 1 else x > low) & (
        x <= high if ranks[1] <= x.size - cut else x < high
    )


def voom_weights(fit: Fit, expressed: Bools) -> Floats:
    """From a fit of log2 counts per million: the inverse of the variance at each fitted count."""
    if expressed.sum() < 2:
        raise InputError("voom needs at least two features with counts.")
    to_counts = np.log2((np.asarray(fit.values.scale.library_sizes)[fit.design.rows] + 1) / 1e6)
    level = fit.mean[expressed] + to_counts.mean()
    order = np.argsort(level)
    curve = lowess(level, (fit.squares / fit.df)[expressed] ** 0.25, span=0.5)
    root_sd = np.interp(fit.fitted() + to_counts[:, None], level[order], curve[order])
    if not root_sd.min() > 0:
        raise InputError(
            "voom finds no variance at some counts. Filter low counts first (gs.pp.filter_low_counts)."
        )
    return 1 / np.square(np.square(root_sd))


def with_voom_weights(values: Values, design: Design, precision: Precision, kept: Bools) -> Precision:
    """`precision`, with its weights of single values multiplied by voom's. Only `kept` features shape the curve."""
    _require_memory(_BYTES_OF_VOOM * values.rows.size * values.n_features)
    independent = replace(precision, correlation=0)
    weights = voom_weights(Fit(values, design, independent), kept & has_reads(values))
    if precision.value_weights is not None:
        weights *= precision.value_weights
    return replace(precision, value_weights=weights)


def _require_memory(n_bytes: int) -> None:
    """Or the system would end the process, with no message."""
    if n_bytes > _LITTLE_MEMORY:
        import psutil

        if n_bytes > psutil.virtual_memory().available:
            raise InputError(
                f"voom holds a weight for every value, which here takes {n_bytes / 2**30:,.0f} GB of memory. Sum "
                'single cells by donor, with `pseudobulk=`; or use `preset="recommended"`, with no weights or block.'
            )


def voom_fit(values: Values, design: Design, precision: Precision, kept: Bools) -> Fit:
    """The fit of normalised counts on voom's scale, with its weights."""
    values = replace(values, scale=replace(values.scale, name=VOOM))
    return Fit(values, design, with_voom_weights(values, design, precision, kept))


def enough_counts(
    matrix: Any,
    rows: Ints,
    totals: CountTotals,
    smallest_group: float,
    min_count: float = 10,
    min_total: float = 15,
) -> Bools:
    """The rule of Chen, Lun and Smyth (2016): `min_count` at the median depth, in a group's worth of samples."""
    depths = totals.by_sample[:, None]
    least_share = min_count / np.median(depths)
    n_needed = min(smallest_group, 10) + 0.7 * max(smallest_group - 10, 0)
    n_reaching = np.concatenate(
        [(block / depths >= least_share).sum(axis=0) for _, block in feature_blocks(matrix, rows)]
    )
    return (n_reaching >= n_needed - 1e-9) & (totals.by_feature >= min_total - 1e-9)
