"""Quantile normalisation (Bolstad, Irizarry, Astrand and Speed 2003)."""

import numpy as np

from clat.arrays import Floats
from goldenspike.support.threads import in_threads


def normalize_rows(values: Floats) -> None:
    """Give every row the mean distribution of all rows, in place.

    Ties get the value at their mean rank. A row with gaps is stretched over the same quantiles.
    """
    size = values.shape[1]
    target = np.zeros(size)
    n_rows = 0
    for row in values:
        ordered = np.sort(row[np.isfinite(row)])
        if ordered.size:
            target += _at(ordered, np.linspace(0, ordered.size - 1, size)) if ordered.size < size else ordered
            n_rows += 1
    target /= max(n_rows, 1)

    def normalize(row: Floats) -> None:
        present = np.isfinite(row)
        _, position, count = np.unique(row[present], return_inverse=True, return_counts=True)
        mean_rank = np.cumsum(count) - (count + 1) / 2
        stretched = (
            mean_rank * (size - 1) / (position.size - 1) if position.size > 1 else mean_rank + (size - 1) / 2
        )
        row[present] = _at(target, stretched)[position]

    in_threads(normalize, values)


def _at(ordered: Floats, ranks: Floats) -> Floats:
    return np.interp(ranks, np.arange(ordered.size), ordered)
