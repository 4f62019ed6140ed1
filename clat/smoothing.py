"""Smoothers: the kernel density estimate and the natural cubic spline."""

import numpy as np

from clat.arrays import Floats
from clat.errors import FitError

_GRID_POINTS_PER_BANDWIDTH = 25
_KERNEL_REACH = 8  # in bandwidths


def linear_bins(position: Floats, points: int) -> Floats:
    """Share each position in [0, points - 1) between the two grid points around it."""
    left = position.astype(np.intp)
    right_share = np.bincount(left, position - left, points)
    counts = np.bincount(left, minlength=points).astype(np.float64) - right_share
    counts[1:] += right_share[:-1]
    return counts


def kernel_bandwidth(x: Floats) -> float:
    """0.9 min(sd, IQR / 1.34) n^(-1/5)."""
    lower, upper = np.quantile(x, [0.25, 0.75])
    return float(0.9 * min(x.std(ddof=1), (upper - lower) / 1.34) * x.size**-0.2)


def kernel_density(z: Floats) -> Floats:
    """The Gaussian kernel estimate at each of the finite `z`."""
    bandwidth = kernel_bandwidth(z)
    step = bandwidth / _GRID_POINTS_PER_BANDWIDTH
    if np.ptp(z) >= 1e7 * step:
        raise FitError(
            'No density can be estimated: half of the values are equal, or nearly. Use method "clat" or "bh".'
        )
    position = (z - z.min()) / step
    counts = linear_bins(position, int(position.max()) + 2)
    reach = _KERNEL_REACH * _GRID_POINTS_PER_BANDWIDTH
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _GRID_POINTS_PER_BANDWIDTH) ** 2)
    density = np.convolve(counts, kernel)[reach:-reach] / (z.size * bandwidth * np.sqrt(2 * np.pi))
    left = position.astype(np.intp)
    return density[left] + (position - left) * np.diff(density)[left]


def natural_spline_basis(x: Floats, knots: Floats) -> Floats:
    """One column per knot, spanning the cubic splines that are linear outside the knots (constants too)."""
    span = knots[-1] - knots[0]
    x = (x - knots[0]) / span
    knots = (knots - knots[0]) / span
    excess = np.maximum(x - knots[:, None], 0)
    cubes = excess * excess * excess
    divided = (cubes[:-1] - cubes[-1]) / (1 - knots[:-1, None])
    return np.vstack([np.ones_like(x), x, divided[:-1] - divided[-1]]).T
