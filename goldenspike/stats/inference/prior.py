"""The prior of the variances (Smyth 2004), learnt from all features."""

import numpy as np
from scipy import special

from clat.arrays import Floats
from clat.smoothing import natural_spline_basis


def fit_prior(variance: Floats, df: Floats, trend: Floats | None) -> tuple[float, Floats]:
    """The prior's degrees of freedom, and its variance for each feature.

    They match the mean and variance of log s^2 to those of a scaled F distribution. With `trend`, the mean is a
    smooth function of it.
    """
    variance = np.maximum(variance, 1e-5 * np.median(variance))  # the log of 0 has no mean
    half_df, position = np.unique(df / 2, return_inverse=True)
    # The log of a chi-square over its df has this bias, and this variance.
    bias = (special.digamma(half_df) - np.log(half_df))[position]
    chance_variance = special.polygamma(1, half_df)[position].mean()
    logs = np.log(variance) - bias

    basis = np.ones((logs.size, 1)) if trend is None else _trend_basis(trend)
    coefficients, _, rank, _ = np.linalg.lstsq(basis, logs, rcond=None)
    centre = basis @ coefficients
    excess = np.sum((logs - centre) ** 2) / (logs.size - rank) - chance_variance
    if excess < 1e-12:  # the variances differ no more than chance makes them
        common = np.full(logs.size, variance.mean()) if basis.shape[1] == 1 else np.exp(centre)
        return np.inf, common
    half_prior_df = _inverse_trigamma(excess)
    return float(2 * half_prior_df), np.exp(centre + special.digamma(half_prior_df) - np.log(half_prior_df))


def _inverse_trigamma(value: float) -> float:
    """The x whose trigamma is `value`. scipy.optimize is slow to load.

    Newton's method on 1 / trigamma, which is convex and nearly a line, converges from this start for any value.
    """
    x = 0.5 + 1 / value
    for _ in range(100):
        trigamma, slope = special.polygamma([1, 2], x)
        step = trigamma * (1 - trigamma / value) / slope
        x += step
        if abs(step) < 1e-14 * x:
            break
    return x


def _trend_basis(trend: Floats) -> Floats:
    """Four knots at quantiles, and fewer for a handful of features."""
    n_knots = 1 + sum(trend.size >= enough for enough in (3, 6, 30))
    knots = np.unique(np.quantile(trend, np.linspace(0, 1, n_knots)))
    return natural_spline_basis(trend, knots) if knots.size > 1 else np.ones((trend.size, 1))
