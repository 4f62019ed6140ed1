"""Shrinking fold changes towards 0, as far as the whole study says that their noise has inflated them.

z = theta + N(0, 1), and theta is a mixture of normals about 0 whose weights are learnt from all features (after
Stephens 2017). A feature with a larger spread gets wider ones.
"""

import numpy as np

from clat.arrays import Floats

VARIANCES = np.r_[0, 2.0 ** np.arange(-3, 10)]
_PRIOR_NULLS = 10  # added to the features with no change, so that doubt shrinks


def shrinking_factors(z: Floats, spread: Floats) -> Floats:
    """E[theta | z] / z, between 0 and 1. NaN where z is."""
    factors, tested = np.full(z.size, np.nan), ~np.isnan(z)
    if not tested.any():
        return factors
    precision = 1 / (1 + np.outer(VARIANCES, spread[tested] / np.median(spread[tested])))
    # The widest normal is taken out of each column, so that a huge z doesn't underflow in all of them.
    likelihood = np.sqrt(precision) * np.exp(-0.5 * z[tested] ** 2 * (precision - precision[-1]))
    weights = mixture_weights(likelihood)
    factors[tested] = 1 - weights @ (likelihood * precision) / (weights @ likelihood)
    return factors


def mixture_weights(likelihood: Floats) -> Floats:
    """Maximise the likelihood, given as components by features, by a primal-dual interior-point method.

    EM needs thousands of steps here, since neighbouring components are so alike. This takes about fifteen.
    """
    size, n = likelihood.shape
    counts = np.r_[_PRIOR_NULLS, np.zeros(size - 1)]
    # Less `total` times their sum, the log likelihood peaks at weights that sum to 1 with no constraint.
    total = n + _PRIOR_NULLS
    weights, slack = np.full(size, 1 / size), np.full(size, float(total))
    scaled = np.empty_like(likelihood)
    for _ in range(100):
        np.divide(likelihood, weights @ likelihood, out=scaled)
        gradient = scaled.sum(axis=1) + counts / weights - total
        gap = weights @ slack
        if gap < 1e-3 and np.abs(gradient + slack) @ weights < 1e-3:
            break
        barrier = 0.1 * gap / size
        curvature = scaled @ scaled.T + np.diag((counts / weights + slack) / weights)
        step = np.linalg.solve(curvature, gradient + barrier / weights)
        slack_step = (barrier - slack * step) / weights - slack
        weights, slack = _staying_positive(weights, step), _staying_positive(slack, slack_step)
    return weights / weights.sum()


def _staying_positive(values: Floats, step: Floats) -> Floats:
    return values + step / max(1, np.max(-step / values) / 0.95)
