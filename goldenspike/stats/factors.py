"""The factor-adjusted test: learn hidden factors from the residuals, and take their share out of each effect.

It is close to RUV-inverse (Gagnon-Bartsch, Jacob and Speed 2013), with a robust regression in place of control genes,
as in CATE (Wang, Zhao, Hastie and Owen 2017). docs/methods.md has the steps.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from clat.arrays import Bools, Floats
from goldenspike.stats.blocks import evenly_spaced
from goldenspike.stats.contrast import OK, Effects
from goldenspike.stats.fit import Fit
from goldenspike.stats.variance import Estimates

FEATURES_PER_FACTOR = 200  # with fewer, the regression overfits
MOST_SAMPLES, _MOST_VALUES, _MOST_SHOWN = 2000, 2**24, 10


@dataclass(frozen=True)
class Factors:
    """Those that stand out from the noise, or that were kept."""

    scores: Floats  # samples by factors
    share: Floats  # of the residual variance
    kept: Bools  # in the effect, because the factor goes with the contrast


def obstacle(fit: Fit, effects: Effects) -> str | None:
    """Why the test can't apply, if it can't."""
    tested, (n_samples, rank) = effects.status == OK, fit.basis.shape
    complete = np.count_nonzero(tested & (fit.n == n_samples))
    reasons = {
        "an F has no single effect to adjust": effects.rank is not None,
        "the values have weights of their own": fit.precision.value_weights is not None,
        "there is only one residual degree of freedom": n_samples - rank < 2,
        f"there are more than {MOST_SAMPLES:,} samples": n_samples > MOST_SAMPLES,
        f"only {complete:,} features have no missing value": complete < FEATURES_PER_FACTOR <= tested.sum(),
        f"there are fewer than {FEATURES_PER_FACTOR} features": complete < FEATURES_PER_FACTOR,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def adjust(fit: Fit, contrast: Floats, effects: Effects, plain: Estimates) -> tuple[Effects, Factors]:
    """`plain` is the moderated test. Features with gaps keep their effects as they are."""
    complete = (effects.status == OK) & (fit.n == len(fit.basis))
    learnt_from = evenly_spaced(np.flatnonzero(complete), max(20_000, _MOST_VALUES // len(fit.basis)))
    space, direction = fit.residual_space(), fit.direction(contrast)
    unit, m = np.sqrt(effects.unscaled_variance), space.shape[1]
    sd = plain.se[learnt_from] / unit[learnt_from]
    residuals = space.T @ fit.precision.whiten(fit.values.part(learnt_from))
    residuals /= sd
    variances, vectors = (each[..., ::-1] for each in np.linalg.eigh(residuals @ residuals.T / sd.size))
    # A copy of a sample leaves a direction with no variance, which explains nothing.
    n_fitted = min(int(np.count_nonzero(variances > 1e-6 * variances[0])), sd.size // FEATURES_PER_FACTOR)
    shares, slopes = variances / variances.sum(), np.zeros(m)
    effect = effects.estimate[learnt_from] / plain.se[learnt_from]
    slopes[:n_fitted] = _robust_slopes(vectors[:, :n_fitted].T @ residuals, variances[:n_fitted], effect)
    if n_fitted < m:
        variances[n_fitted:] = max(variances[n_fitted:].mean(), 1e-6 * variances[0])

    kept = np.abs(slopes) * np.sqrt(m) > special.stdtrit(m, 1 - 0.005 / max(1, m / 4))
    weights = np.full(m, 1 / m)
    weights[~kept] = _left_of_a_random_contrast(variances[~kept]) * np.count_nonzero(~kept) / m
    df = (weights @ variances) ** 2 / np.sum((weights * variances) ** 2)
    rotation = (space @ vectors).T
    taken, variance = np.empty((2, complete.size))
    for columns, block in fit.values.blocks():
        with np.errstate(invalid="ignore"):
            rotated = rotation @ fit.precision.whiten(block)
            taken[columns], variance[columns] = (slopes * ~kept) @ rotated, weights @ (rotated * rotated)
    adjusted = replace(
        effects,
        estimate=np.where(complete, effects.estimate - taken * unit, np.nan),
        squares=np.where(complete, variance * df, 0),
        df=np.where(complete, df, 0),
    )
    # Noise alone reaches the edge of Marchenko and Pastur's law.
    stands_out = shares > np.median(shares) * (1 + np.sqrt(m / sd.size)) ** 2 * 1.1
    shown = kept | (stands_out & (np.arange(m) < _MOST_SHOWN))
    scores = rotation[shown].T + np.outer(direction, slopes[shown])
    return adjusted, Factors(scores * np.sqrt(len(scores)), shares[shown], kept[shown])


def _robust_slopes(factors: Floats, variances: Floats, effect: Floats) -> Floats:
    """Huber's regression, then the bisquare's, with the MAD as the scale: changed features must not steer it.

    The factors are orthogonal, so a step needs no new normal equations.
    """
    slopes, left = np.zeros(len(factors)), effect.copy()
    for bisquare in (False, True):
        for _ in range(100):
            size = np.abs(left)
            size /= np.median(size[:: size.size // 10_000 + 1]) / 0.6745 or 1
            trust = (
                np.square(np.maximum(1 - np.square(size / 3.5), 0)) if bisquare else 1 / np.maximum(size, 1)
            )
            step = factors @ (left * trust) / (effect.size * variances * max(trust.mean(), 0.6))
            slopes += step
            left -= step @ factors
            if np.sqrt(step**2 @ variances) < (1e-3 if bisquare else 1e-2):
                break
    return slopes


def _left_of_a_random_contrast(variances: Floats) -> Floats:
    """The mean over unit vectors d of (d_k / l_k)^2 / (sum of d_j^2 / l_j)^2, as one integral: nothing is drawn.

    With normal d, 1 / Q^2 is the integral of t exp(-t Q) over t, and each term's mean is then in closed form.
    """
    t = np.exp(np.arange(-30, 45, 0.25))[:, None]
    tilted = 1 / (1 + 2 * t / variances)
    mass = np.exp(0.5 * np.log(tilted).sum(axis=1, keepdims=True))
    return (
        0.25
        * (t * t * mass * tilted * (tilted.sum(axis=1, keepdims=True) + 2 * tilted)).sum(axis=0)
        / variances**2
    )


def widest_null(m: float) -> float:
    """The sd of about the widest null seen in random splits of cohorts, with m residual df. Wider is signal."""
    return float(np.sqrt(1 + 4 / m))
