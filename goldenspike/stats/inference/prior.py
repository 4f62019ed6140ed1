"""The prior of the variances (Smyth 2004), learnt from all features."""

import numpy as np
from scipy import special

from clat.arrays import Floats
from clat.smoothing import natural_spline_basis


def fit_prior(variance: Floats, df: Floats, trend: Floats | None) -> tuple[float, Floats]:
    """Match the mean and variance of log s^2 to those of a scaled F distribution."""
    variance = np.maximum(variance, 1e-5 * np.median(variance))  # the log of 0 has no mean
    half_df, position = np.unique(df / 2, return_inverse=True)
    logs = np.log(variance) + (np.log(half_df) - special.digamma(half_df))[position]
    basis = np.ones((logs.size, 1)) if trend is None else _trend_basis(trend)
    coefficients, _, rank, _ = np.linalg.lstsq(basis, logs, rcond=None)
    centre = basis @ coefficients
    excess = (
        np.sum((logs - centre) ** 2) / (logs.size - rank) - special.polygamma(1, half_df)[position].mean()
    )
    if excess < 1e-12:  # the variances differ no more than chance makes them
        return np.inf, np.full(logs.size, variance.mean()) if basis.shape[1] == 1 else np.exp(centre)
    half_prior = _inverse_trigamma(excess)
    return float(2 * half_prior), np.exp(centre + special.digamma(half_prior) - np.log(half_prior))


def _inverse_trigamma(value: float) -> float:
    """Newton's method on 1 / trigamma, which is nearly a line. scipy.optimize is slow to load."""
    x = 0.5 + 1 / value
    for _ in range(100):
        at, slope = special.polygamma([1, 2], x)
        x += (step := at * (1 - at / value) / slope)
        if abs(step) < 1e-14 * x:
            break
    return x


def _trend_basis(trend: Floats) -> Floats:
    """Four knots at quantiles, and fewer for a handful of features."""
    n_knots = 1 + sum(trend.size >= enough for enough in (3, 6, 30))
    knots = np.unique(np.quantile(trend, np.linspace(0, 1, n_knots)))
    return natural_spline_basis(trend, knots) if knots.size > 1 else np.ones((trend.size, 1))
