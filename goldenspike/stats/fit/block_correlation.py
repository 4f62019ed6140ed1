"""The correlation between samples of one block, common to all features (Smyth, Michaud and Scott 2005)."""

from dataclasses import replace

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.stats.design.spans import complement, span
from goldenspike.stats.fit.batched import cholesky, chunks
from goldenspike.stats.fit.precision import Precision

_GRID_POINTS = 41
_TRIM = 0.15
_HIGHEST = 0.99


def block_correlation(values: Floats, design: Floats, precision: Precision) -> float:
    """The trimmed mean, on the arctanh scale, of each feature's REML estimate. NaN if no feature has one."""
    size = int(np.bincount(np.asarray(precision.blocks)).max())
    # The likelihood is steep near the lowest correlation, but smooth in the log of the largest block's variance ratio.
    ends = np.array([1 / (1 - size) + 0.01, _HIGHEST])
    first, last = np.log1p(size * ends / (1 - ends))
    grid = np.linspace(first, last, _GRID_POINTS)
    rho = _correlation(grid, size)
    basis = span(precision.weigh(design))
    values = precision.weigh(values)
    uneven = ~np.isfinite(values).all(axis=0) | (precision.value_weights is not None)
    parts = [_even_deviance(values[:, ~uneven] if uneven.any() else values, basis, precision, rho)]
    for features in chunks(np.flatnonzero(uneven), (basis.shape[1] + 1) * (len(basis) + basis.shape[1])):
        parts.append(_uneven_deviance(values[:, features], features, basis, precision, rho))
    deviance = np.hstack(parts)
    with np.errstate(invalid="ignore"):
        deviance = deviance[:, np.isfinite(deviance).all(axis=0) & (np.ptp(deviance, axis=0) > 1e-6)]
    if not deviance.size:
        return np.nan
    estimates = np.sort(np.arctanh(_correlation(_lowest_point(grid, deviance), size)))
    cut = int(_TRIM * estimates.size)
    return float(np.tanh(estimates[cut : estimates.size - cut].mean()))


def _correlation(log_ratio: Floats, size: int) -> Floats:
    return np.expm1(log_ratio) / (np.expm1(log_ratio) + size)


def _even_deviance(values: Floats, basis: Floats, precision: Precision, rho: Floats) -> Floats:
    """One rotation makes the residuals of every complete feature independent, with variances 1 - rho + rho d."""
    residual_space = complement(basis)
    seen = precision.membership @ residual_space
    d, rotation = np.linalg.eigh(seen.T @ seen)
    variances = 1 + rho[:, None] * (d - 1)
    squares = (1 / variances) @ ((residual_space @ rotation).T @ values) ** 2
    with np.errstate(invalid="ignore"):
        logs = np.log(np.where(squares > 1e-20, squares, np.nan))
    return np.log(variances).sum(axis=1, keepdims=True) + d.size * logs


def _uneven_deviance(
    values: Floats, features: Ints, basis: Floats, precision: Precision, rho: Floats
) -> Floats:
    """log |V| + log |X' V^-1 X| + df log RSS. The Cholesky factor of the products of [X y] gives the last two."""
    roots = precision.roots(np.isfinite(values), features)
    present = roots > 0
    rank = basis.shape[1]
    roots /= np.sqrt((roots**2).mean(axis=0)).clip(1e-100)
    y = np.where(present, values, 0)
    if np.allclose(basis @ basis.sum(axis=0), precision.weigh(np.ones((len(basis), 1))).ravel()):
        one = precision.weigh(np.ones((len(basis), 1))) * present  # the mean would drown the residuals
        y -= one * ((y * one).sum(axis=0) / (one**2).sum(axis=0).clip(1e-100))
    y *= roots
    y /= np.linalg.norm(y, axis=0).clip(1e-10)
    gram = np.empty((rank + 1, rank + 1, features.size))
    gram[:rank, :rank] = replace(precision, correlation=0).gram(basis, roots)
    gram[rank, :rank] = gram[:rank, rank] = basis.T @ (y * roots)
    gram[rank, rank] = 1
    sums = np.concatenate([precision.block_sums(basis, roots), (precision.membership @ y)[None]])
    sizes = precision.membership @ present
    n = present.sum(axis=0)
    distinct = np.unique(sizes[sizes > 0])
    products = np.array([np.einsum("ibf,jbf->ijf", sums * (sizes == size), sums) for size in distinct])
    counts = np.array([(sizes == size).sum(axis=0) for size in distinct])
    deviance = np.full((rho.size, features.size), np.nan)
    for row, each in enumerate(rho if distinct.size else []):
        largest = 1 - each + distinct * each
        lower, doubtful = cholesky(gram - np.tensordot(each / largest, products, 1), 1e-11)
        logs = 2 * np.log(np.einsum("iif->if", lower))
        deviance[row] = (
            np.log(largest / (1 - each)) @ counts + logs[:rank].sum(axis=0) + (n - rank) * logs[rank]
        )
        deviance[row, doubtful | (n <= rank + 2)] = np.nan
    return deviance


def _downhill(deviance: Floats, start: int) -> Ints:
    """Where each column stops falling, from the step that ends at `start`.

    With blocks of unequal size there can be a second, spurious dip at the lowest correlation. limma passes it over too.
    """
    falls = np.diff(deviance, axis=0) < 0
    edge = np.ones((1, deviance.shape[1]), bool)
    above = start + np.vstack([~falls[start:], edge]).argmax(axis=0)
    below = start - np.vstack([falls[start - 1 :: -1], edge]).argmax(axis=0)
    return np.where(falls[start - 1], above, below)


def _lowest_point(grid: Floats, deviance: Floats) -> Floats:
    """The minimum of the quartic through each column's first dip from no correlation, and its neighbours."""
    lowest = _downhill(deviance, max(1, int(np.searchsorted(grid, 0))))
    offsets = np.arange(-2, 3)
    middle = lowest.clip(2, grid.size - 3)
    _, a, b, c, d = np.linalg.solve(
        np.vander(offsets, increasing=True), deviance[middle + offsets[:, None], np.arange(middle.size)]
    )
    start = x = lowest - middle
    for _ in range(3):
        slope = a + x * (2 * b + x * (3 * c + x * 4 * d))
        bend = 2 * b + x * (6 * c + x * 12 * d)
        x = (x - slope / np.maximum(bend, 1e-9)).clip(start - 1, start + 1).clip(-2, 2)
    return grid[middle] + x * (grid[1] - grid[0])
