"""Tukey's median polish, of many probesets at once."""

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.support.threads import in_threads

MOST_SWEEPS = 10
TOLERANCE = 0.01
_BLOCK_VALUES = 2**17


def summarise_probesets(values: Floats, sizes: Ints) -> Floats:
    """From arrays by probes to arrays by probesets. Each probeset is a run of `sizes` columns."""
    expression = np.empty((len(values), sizes.size))
    starts = np.cumsum(sizes) - sizes

    def summarise(part: Ints) -> None:
        tables = values[:, starts[part, None] + np.arange(sizes[part[0]])].transpose(1, 2, 0)
        expression[:, part] = _polish(np.ascontiguousarray(tables)).T

    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        n_parts = min(alike.size, 1 + alike.size * size * len(values) // _BLOCK_VALUES)
        in_threads(summarise, np.array_split(alike, n_parts))
    return expression


def _polish(residuals: Floats) -> Floats:
    """Sweep medians out of each table of probes by arrays, until its sum of absolute residuals settles.

    An array's value is its own effect plus the median effect of the probes.
    """
    n_tables, n_probes, n_arrays = residuals.shape
    probes = np.zeros((n_tables, n_probes))
    arrays = np.zeros((n_tables, n_arrays))
    active = np.arange(n_tables)
    before = np.zeros(n_tables)
    for _ in range(MOST_SWEEPS):
        for effects, axis in ((probes, 2), (arrays, 1)):
            medians = _median(residuals, axis)
            residuals -= np.expand_dims(medians, axis)
            effects[active] += medians
        now = np.abs(residuals).sum(axis=(1, 2))
        moving = (now > 0) & (np.abs(now - before) >= TOLERANCE * now)
        active = active[moving]
        residuals = residuals[moving]
        before = now[moving]
    return arrays + _median(probes, 1)[:, None]


def _median(values: Floats, axis: int) -> Floats:
    """On short axes, sorting is several times faster than numpy's median."""
    ordered = np.sort(values, axis=axis)
    size = values.shape[axis]
    return (ordered.take((size - 1) // 2, axis) + ordered.take(size // 2, axis)) / 2
