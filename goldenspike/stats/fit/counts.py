"""Raw counts: library sizes by TMM (Robinson and Oshlack 2010), voom's weights (Law et al. 2014), and a filter."""

from typing import Any

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.lowess import lowess
from goldenspike.stats.values.blocks import submatrix


def raw_counts(matrix: Any, rows: Ints, names: pd.Index) -> Floats:
    values = submatrix(matrix, rows, np.arange(matrix.shape[1]))
    if not np.isfinite(values).all() or values.min() < 0 or (values.max() < 50 and (values % 1).any()):
        raise InputError(
            "These are not raw counts: some are missing or negative, or they look logged. "
            "Use the counts as they were, or an analysis for logged values."
        )
    if (empty := ~values.any(axis=1)).any():
        raise InputError(
            f"The sample(s) {listing(names[rows[empty]])} have no counts at all. Leave them out."
        )
    return values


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
    first, second = sample[both] / sample.sum(), typical[both] / typical.sum()
    ratio = np.log2(first / second)
    if not ratio.size or np.abs(ratio).max() < 1e-6:
        return 0.0
    kept = _middle(ratio, 0.3) & _middle(np.log2(first) + np.log2(second), 0.05)
    variance = ((1 - first) / sample[both] + (1 - second) / typical[both])[kept]
    return float(np.average(ratio[kept], weights=1 / variance)) if kept.any() else 0.0


def _middle(x: Floats, share: float) -> Bools:
    """Ties stay or go together, by their mean rank."""
    ordered, cut = np.sort(x), int(x.size * share)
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


def enough_counts(
    counts: Floats, smallest_group: float, min_count: float = 10, min_total: float = 15
) -> Bools:
    """The rule of Chen, Lun and Smyth (2016): `min_count` at the median depth, in a group's worth of samples."""
    totals = counts.sum(axis=1, keepdims=True)
    needed = min(smallest_group, 10) + 0.7 * max(smallest_group - 10, 0)
    reaching = (counts / totals >= min_count / np.median(totals)).sum(axis=0)
    return (reaching >= needed - 1e-9) & (counts.sum(axis=0) >= min_total - 1e-9)
