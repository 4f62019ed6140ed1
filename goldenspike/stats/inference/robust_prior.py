"""A prior that hypervariable features neither distort nor gain from (Phipson et al. 2016)."""

from functools import cache, partial

import numpy as np
from scipy import special

from clat.arrays import Floats
from goldenspike.stats.fit.lowess import lowess
from goldenspike.stats.inference.prior import fit_prior

_TAILS = np.array([0.05, 0.1])  # winsorised, below and above
_quadrature = cache(partial(np.polynomial.legendre.leggauss, 128))
_INFINITE = 1e9  # df


def fit_robust_prior(variance: Floats, df: Floats, trend: Floats | None) -> tuple[Floats, Floats]:
    """Each feature's prior df and variance, from the winsorised moments of log s^2."""
    from scipy import optimize

    plain_df, plain_variance = fit_prior(variance, df, trend)
    if variance.size < 20:  # too few to have tails
        return np.full(df.size, plain_df), plain_variance
    variance = np.maximum(variance, 1e-12 * np.median(variance))
    most = df.max()
    if (fewer := df < most).any():
        ratio = (variance / plain_variance)[fewer]
        scale = plain_variance[fewer]
        variance[fewer] = scale * _same_quantile(ratio, df[fewer], most, min(plain_df, _INFINITE))
    logs = np.log(variance)
    if trend is None:
        cut = int(_TAILS[1] * logs.size)
        centre = np.full(logs.size, np.sort(logs)[cut : logs.size - cut].mean())
    else:
        centre = lowess(trend, logs, span=0.4)
    clipped = (logs - centre).clip(*np.quantile(logs - centre, [_TAILS[0], 1 - _TAILS[1]]))

    def excess(log_df: float) -> float:
        return float(clipped.var(ddof=1) - _winsorised_moments(most, np.exp(log_df))[1])

    if excess(np.log(_INFINITE)) <= 0:
        prior_df = _INFINITE
    elif np.isinf(plain_df):
        return np.full(df.size, plain_df), plain_variance
    elif excess(np.log(plain_df)) >= 0:
        prior_df = plain_df
    else:
        prior_df = np.exp(optimize.brentq(excess, np.log(plain_df), np.log(_INFINITE)))
    prior_variance = np.exp(centre + clipped.mean() - _winsorised_moments(most, prior_df)[0])
    return _discounted(variance / prior_variance, most, prior_df), prior_variance


def _same_quantile(ratio: Floats, df: Floats, new_df: float, prior_df: float) -> Floats:
    """Carry F ratios to another numerator df, each through its smaller tail."""
    below = special.fdtr(df, prior_df, ratio)
    above = special.fdtrc(df, prior_df, ratio)
    low = special.fdtri(new_df, prior_df, below)
    high = 1 / special.fdtri(prior_df, new_df, above.clip(1e-300))
    return np.where(below < above, low, high)


def _winsorised_moments(df: float, prior_df: float) -> tuple[float, float]:
    """Mean and variance of the winsorised log of F, integrated over its quantiles."""
    middle = 1 - _TAILS.sum()
    nodes, shares = _quadrature()
    levels = np.r_[_TAILS[0], 1 - _TAILS[1], _TAILS[0] + middle * (nodes + 1) / 2]
    logs = np.log(special.fdtri(df, prior_df, levels))
    weights = np.r_[_TAILS, middle * shares / 2]
    mean = weights @ logs
    return mean, weights @ (logs - mean) ** 2


def _discounted(ratio: Floats, df: float, prior_df: float) -> Floats:
    """Each feature's prior df, lowered by the chance that it is an outlier. `ratio` is s^2 over the prior's."""
    order = np.argsort(-ratio)
    tail = special.fdtrc(df, prior_df, ratio[order])
    # The chance of being no outlier: the tail that the prior expects, over the tail that is seen.
    ordinary = np.minimum(tail * ratio.size / (np.arange(ratio.size) + 0.5), 1)
    if prior_df == _INFINITE:
        shrunk = np.where(ordinary < 1, ordinary * ratio.size * df, np.inf)
    elif (ordinary == 1).all():
        shrunk = np.full(ratio.size, prior_df)
    else:
        outlier_df = prior_df if tail[0] > 0 else 0.0
        for _ in range(2 if outlier_df else 0):  # towards the df at which the largest ratio is a median one
            outlier_df *= np.log(0.5) / np.log(special.fdtrc(df, outlier_df, ratio[order[0]]))
        shrunk = outlier_df + ordinary * (prior_df - outlier_df)
        # The most variable features share the lowest mean, so that the df never falls as the ratio does.
        running = np.cumsum(shrunk) / np.arange(1, shrunk.size + 1)
        shrunk[: running.argmin() + 1] = running.min()
    result = np.empty(ratio.size)
    result[order] = np.maximum.accumulate(shrunk)
    return result
