"""The contrast: each feature's effect, and its variance per unit of residual variance."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.stats.fit.batched import Inverse
from goldenspike.stats.fit.least_squares import Fit

STATUSES = ("ok", "too few values", "zero variance", "not estimable", "low counts", "decoy", "no reads")
OK, TOO_FEW, ZERO_VARIANCE, NOT_ESTIMABLE, LOW_COUNTS, DECOY, NO_READS = range(len(STATUSES))


@dataclass(frozen=True)
class Effects:
    """`estimate` has variance `unscaled_variance` sigma^2, and `squares` is sigma^2 times chi-squared on `df`.

    Of `rank` contrasts tested together, it is the root mean square, with an unscaled variance of 1.
    """

    estimate: Floats
    unscaled_variance: Floats
    squares: Floats
    df: Floats
    status: Ints
    rank: int | None = None  # None for a t


def effects_of(fit: Fit, contrasts: Floats, jointly: bool = False) -> Effects:
    """Each feature's effect.

    `contrasts` has independent rows, and a column for each coefficient. Unless `jointly`, it has one row.
    """
    if fit.from_moments and not jointly:
        with np.errstate(divide="ignore"):
            pairs = [(weight, part) for weight, part in zip(contrasts[0], fit.parts, strict=True) if weight]
            estimate = np.sum([weight * part.mean for weight, part in pairs], axis=0)
            unscaled = np.sum([weight**2 / part.n for weight, part in pairs], axis=0)
    else:
        estimate, unscaled = _from_coordinates(fit, contrasts @ fit.to_coefficients, jointly)
    status = np.select([(fit.df <= 0) | np.isinf(unscaled), np.isnan(estimate)], [TOO_FEW, NOT_ESTIMABLE], OK)
    return Effects(estimate, unscaled, fit.squares, fit.df, status, len(contrasts) if jointly else None)


def _from_coordinates(fit: Fit, contrasts: Floats, jointly: bool) -> tuple[Floats, Floats]:
    """The estimates and their unscaled variances. `contrasts` are in the fit's orthonormal coordinates."""
    if jointly:
        contrasts = np.linalg.qr(contrasts.T)[0].T
    estimates = contrasts @ fit.coordinates
    unscaled = np.full(fit.df.size, contrasts[0] @ contrasts[0])
    # A feature with gaps or weights of its own has its own covariance.
    for features, inverse in fit.inverses():
        covariance = inverse.covariance(contrasts)
        lost = np.isnan(covariance[0, 0])
        if jointly:
            root = Inverse.of(np.nan_to_num(covariance)).root
            estimates[:, features] = np.einsum("kif,if->kf", root, estimates[:, features])
        else:
            unscaled[features] = covariance[0, 0]
        estimates[:, features[lost]] = np.nan
    return np.sqrt((estimates**2).mean(axis=0)) if jointly else estimates[0], unscaled
