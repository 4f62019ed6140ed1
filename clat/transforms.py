"""Conversions between t-values, p-values and z-values that keep their precision in both tails."""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import special

from clat.arrays import Floats, as_floats
from clat.errors import ClatError

_UNDERFLOW = 1e-290
_SERIES_REACH = 16
_AT_ONCE = 2**13
_NORMAL_DF = 1e15  # beyond this, t is z to rounding


def z_from_t(t: ArrayLike, df: ArrayLike) -> Floats:
    """Return z = Phi^-1(T_df(t)), the normal quantile with the tail area of `t`.

    The small tail is used, in log space, so every finite t gives a finite z and order is kept.
    `df` need not be whole and may be infinite. NaN in either argument gives NaN.

    Args:
        t: The t-values.
        df: Their degrees of freedom: one number, or one for each.

    Examples:
        >>> z_from_t([-2.776445, 1e200], 4).round(2)
        array([-1.96, 60.6 ])
    """
    t = as_floats(t, "t")
    df = as_floats(df, "df")
    if np.any(df <= 0):
        raise ClatError(f"df must be positive, but its smallest value is {np.nanmin(df):g}")
    t, df = np.broadcast_arrays(t, df)
    lowest, highest = (float(each.reduce(df, None, initial=np.nan)) for each in (np.fmin, np.fmax))
    if t.size >= 2000 and lowest >= 8 and highest <= 1e6:
        return _from_series(t.ravel(), df.ravel(), lowest, highest).reshape(t.shape)
    return _from_tail(t, df)


def _from_series(t: Floats, df: Floats, lowest: float, highest: float) -> Floats:
    """z / u is smooth in u^2 = df log(1 + t^2 / df) and in 1 / df: a short series in the two gives it to 1e-12."""
    middle = (1 / lowest + 1 / highest) / 2
    half = (1 / lowest - 1 / highest) / 2
    degrees = (12, 0 if not half else 4 if half < 0.003 else 9)
    across, down = (chebyshev.chebpts1(degree + 1) for degree in degrees)
    squares, dfs = np.meshgrid((across + 1) * _SERIES_REACH / 2, 1 / (middle + half * down), indexing="ij")
    ratios = _from_tail(np.sqrt(dfs * np.expm1(squares / dfs)), dfs) / np.sqrt(squares)
    terms = chebyshev.chebfit(down, chebyshev.chebfit(across, ratios, degrees[0]).T, degrees[1])

    z = np.empty(t.size)
    for start in range(0, t.size, _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        with np.errstate(over="ignore"):
            square = df[part] * np.log1p(t[part] ** 2 / df[part])
        by_size = chebyshev.chebvander(np.minimum(square * (2 / _SERIES_REACH) - 1, 1), degrees[0]).T
        by_df = chebyshev.chebvander((1 / df[part] - middle) / (half or 1), degrees[1]).T
        size = np.sqrt(square) * np.einsum("ij,ij->j", terms @ by_size, by_df)
        z[part] = np.where(square > _SERIES_REACH, np.inf, np.copysign(size, t[part]))
    beyond = np.isinf(z)
    z[beyond] = _from_tail(t[beyond], df[beyond])
    return z


def _from_tail(t: Floats, df: Floats) -> Floats:
    size = np.abs(t).ravel()
    dof = df.ravel()
    tail = special.stdtr(dof, -size)
    z = -special.ndtri(tail)
    normal = dof > _NORMAL_DF
    far = (tail < _UNDERFLOW) & ~normal
    z[far] = -special.ndtri_exp(_log_far_t_tail(size[far], dof[far]))
    z[normal] = size[normal]
    return np.copysign(z.reshape(t.shape), t)


def _log_far_t_tail(t: Floats, df: Floats) -> Floats:
    """Log of the t tail where the tail itself underflows, by the incomplete beta function's series.

    There t is at least 36, so each term is below a hundredth of the one before.
    """
    half = df / 2
    log_ratio = 2 * np.log(t) - np.log(df)  # t^2 / df, which can overflow
    term = np.ones_like(t)
    series = np.ones_like(t)
    for k in range(8):
        term = -term * (k + 0.5) / (half + 1 + k) * np.exp(-log_ratio)
        series += term
    power = -half * np.logaddexp(0, log_ratio) + 0.5 * np.logaddexp(0, -log_ratio)
    return power - np.log(df) - special.betaln(half, 0.5) + np.log(series)


def z_from_p(p: ArrayLike) -> Floats:
    """Return z = Phi^-1(1 - p): a small p is a large z, so test it with ``alternative="greater"``.

    A p of exactly 0 or 1 is taken as rounded, and gets the z of the nearest number inside (0, 1).

    Args:
        p: The p-values.

    Examples:
        >>> z_from_p([0.025, 1e-300, 0]).round(2)
        array([ 1.96, 37.05, 38.47])
    """
    p = as_floats(p, "p")
    outside = (p < 0) | (p > 1)
    if outside.any():
        raise ClatError(
            f"p-values must lie in [0, 1], but {outside.sum()} of them don't; the first is {p[outside][0]:g}"
        )
    return 0.0 - special.ndtri(np.clip(p, np.nextafter(0, 1), np.nextafter(1, 0)))


def p_from_z(z: Floats, two_sided: bool) -> Floats:
    """Two-sided p-values, or those of the upper tail."""
    return 2 * special.ndtr(-np.abs(z)) if two_sided else special.ndtr(-z)
