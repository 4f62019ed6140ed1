"""Learn hidden factors from the residuals, and take their share out of each effect: all of it, or as much as is safe.

It is close to RUV-inverse (Gagnon-Bartsch, Jacob and Speed 2013), with a robust regression in place of control genes,
as in CATE (Wang, Zhao, Hastie and Owen 2017). docs/methods.md has the steps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from clat import z_from_t
from clat.arrays import Bools, Floats, Ints
from goldenspike.notes import Notes
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.inference.contrast import OK, Effects
from goldenspike.stats.inference.variance import Estimates
from goldenspike.stats.values.blocks import evenly_spaced

FEATURES_PER_FACTOR = 200  # with fewer, the regression overfits
MOST_SAMPLES = 2000
_MOST_VALUES = 2**24
_MOST_SHOWN = 10
MEDIAN_SIZE = 0.6745  # of a standard normal value
# Once the factors are out, a variance of z up to the first is chance. From the second on, changes are widespread.
_CHANCE_VARIANCE = 1.05
_WIDESPREAD_VARIANCE = 1.4
_ENOUGH_FOR_A_MEDIAN = 25_000
_LEAST_MEAN_WEIGHT = 0.6  # dividing a step by less would overshoot
_MOST_STEPS = 100


@dataclass(frozen=True)
class Factors:
    """Those that stand out from the noise, or that were kept."""

    scores: Floats  # samples by factors
    share: Floats  # of the residual variance
    kept: Bools  # in the effect, because the factor goes with the contrast


def obstacle(fit: Fit, effects: Effects) -> str | None:
    """Why the test can't apply, if it can't."""
    tested = effects.status == OK
    (n_samples, rank) = fit.basis.shape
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


@dataclass(frozen=True)
class Components:
    """The residuals' principal components, and how far the effects follow each."""

    rotation: Floats  # components by samples
    variances: Floats
    shares: Floats
    slopes: Floats
    n_fitted: int
    learnt_from: Ints
    scores: Floats  # components by those features, in units of each feature's sd

    @property
    def with_the_groups(self) -> Bools:
        """Those that follow the contrast more than chance allows."""
        m = self.slopes.size
        return np.abs(self.slopes) * np.sqrt(m) > special.stdtrit(m, 1 - 0.005 / max(1, m / 4))

    def weights_when_removed(self) -> Floats:
        """Each one's weight in the variance, if all that don't go with the groups are taken out."""
        m = self.slopes.size
        removed = ~self.with_the_groups
        weights = np.full(m, 1 / m)
        weights[removed] = _left_of_a_random_contrast(self.variances[removed]) * np.count_nonzero(removed) / m
        return weights


def _complete(fit: Fit, effects: Effects) -> Bools:
    return (effects.status == OK) & (fit.n == len(fit.basis))


def learn_components(fit: Fit, effects: Effects, plain: Estimates, notes: Notes) -> Components:
    """`plain` is the moderated test. Only features with no gaps take part."""
    complete = np.flatnonzero(_complete(fit, effects))
    learnt_from = evenly_spaced(complete, max(20_000, _MOST_VALUES // len(fit.basis)))
    space = fit.residual_space()
    sd = plain.se[learnt_from] / np.sqrt(effects.unscaled_variance[learnt_from])
    m = space.shape[1]

    residuals = space.T @ fit.precision.whiten(fit.values.part(learnt_from))
    residuals /= sd
    variances, vectors = (each[..., ::-1] for each in np.linalg.eigh(residuals @ residuals.T / sd.size))
    # A copy of a sample leaves a direction with no variance, which explains nothing.
    n_fitted = min(int(np.count_nonzero(variances > 1e-6 * variances[0])), sd.size // FEATURES_PER_FACTOR)
    shares = variances / variances.sum()
    slopes = np.zeros(m)
    scores = vectors.T @ residuals
    effect = effects.estimate[learnt_from] / plain.se[learnt_from]
    slopes[:n_fitted] = _robust_slopes(scores[:n_fitted], variances[:n_fitted], effect, notes)
    if n_fitted < m:
        variances[n_fitted:] = max(variances[n_fitted:].mean(), 1e-6 * variances[0])
    return Components((space @ vectors).T, variances, shares, slopes, n_fitted, learnt_from, scores)


def share_to_keep(
    components: Components, effects: Effects, plain: Estimates, moderate: Callable[[Effects, Ints], Estimates]
) -> float:
    """How much of the factors' share is left in the effects: none where few features change, all where many do.

    A disease moves the same sets of genes that differ between patients, so it shows as a wide z after adjusting, or
    as slopes beyond chance. `moderate` moderates the effects of the given features.
    """
    variances = components.variances
    slopes = components.slopes
    fitted = slice(components.n_fitted)
    beyond_chance = np.average(slopes.size * slopes[fitted] ** 2, weights=variances[fitted]) - 1
    if beyond_chance >= 1:
        return 1.0
    step = slice(None, None, -(-components.learnt_from.size // _ENOUGH_FOR_A_MEDIAN))
    features = components.learnt_from[step]
    scores = components.scores[:, step]
    se = plain.se[features]
    weights = _left_of_a_random_contrast(variances)
    df = _satterthwaite(weights * variances)
    without_factors = Effects(
        estimate=effects.estimate[features] - slopes @ scores * se,
        unscaled_variance=effects.unscaled_variance[features],
        squares=weights @ (scores * scores) * se**2 / effects.unscaled_variance[features] * df,
        df=np.full(features.size, df),
        status=effects.status[features],
    )
    adjusted = moderate(without_factors, features)
    z_variance = (np.median(np.abs(z_from_t(adjusted.effect / adjusted.se, adjusted.df))) / MEDIAN_SIZE) ** 2
    widespread = (z_variance - _CHANCE_VARIANCE) / (_WIDESPREAD_VARIANCE - _CHANCE_VARIANCE)
    return float(np.clip(max(widespread, beyond_chance), 0, 1))


def adjust(fit: Fit, effects: Effects, components: Components, keep: float | None = None) -> Effects:
    """Leave the share `keep` of the factors in. None is the factor-adjusted test, which has its own rule for the df.

    Features with gaps get no df, since they can't be adjusted.
    """
    variances = components.variances
    m = components.variances.size
    kept = np.where(components.with_the_groups, 1, keep or 0)
    from_removed = (1 - kept**2) * components.weights_when_removed()
    weights = kept**2 / m + from_removed
    # With the mean variance for what is kept, the df is m where all is, as in the moderated test.
    parts = weights * variances if keep is None else kept**2 * variances.mean() / m + from_removed * variances
    df = _satterthwaite(parts)
    complete = _complete(fit, effects)

    taken, variance = np.empty((2, complete.size))
    for columns, block in fit.values.blocks():
        with np.errstate(invalid="ignore"):
            rotated = components.rotation @ fit.precision.whiten(block)
            taken[columns] = (components.slopes * (1 - kept)) @ rotated
            variance[columns] = weights @ (rotated * rotated)
    with np.errstate(invalid="ignore"):
        estimate = effects.estimate - taken * np.sqrt(effects.unscaled_variance)
    return replace(
        effects,
        estimate=np.where(complete, estimate, np.nan),
        squares=np.where(complete, variance * df, 0),
        df=np.where(complete, df, 0),
    )


def standing_out(components: Components, direction: Floats) -> Factors:
    """`direction` is the contrast's, among the samples."""
    shares = components.shares
    kept = components.with_the_groups
    m = components.shares.size
    # Noise alone reaches the edge of Marchenko and Pastur's law.
    stands_out = shares > np.median(shares) * (1 + np.sqrt(m / components.learnt_from.size)) ** 2 * 1.1
    shown = kept | (stands_out & (np.arange(m) < _MOST_SHOWN))
    scores = components.rotation[shown].T + np.outer(direction, components.slopes[shown])
    return Factors(scores * np.sqrt(len(scores)), shares[shown], kept[shown])


def _satterthwaite(parts: Floats) -> float:
    return float(parts.sum() ** 2 / np.sum(parts**2))


def _robust_slopes(factors: Floats, variances: Floats, effect: Floats, notes: Notes) -> Floats:
    """The effects' slope on each factor. Changed features must not steer it, so the regression is robust.

    Huber's weights give the start, and the bisquare's the answer. The factors are orthogonal, so a step needs no
    new normal equations.
    """
    slopes = np.zeros(len(factors))
    residuals = effect.copy()
    for weigh, tolerance in ((_huber, 1e-2), (_bisquare, 1e-3)):
        for _ in range(_MOST_STEPS):
            sizes = np.abs(residuals)
            scale = np.median(sizes[:: sizes.size // 10_000 + 1]) / MEDIAN_SIZE
            weights = weigh(sizes / (scale or 1))
            information = effect.size * variances * max(weights.mean(), _LEAST_MEAN_WEIGHT)
            step = factors @ (residuals * weights) / information
            slopes += step
            residuals -= step @ factors
            has_converged = np.sqrt(step**2 @ variances) < tolerance
            if has_converged:
                break
    if not has_converged:
        notes.not_converged("The regression on the hidden factors", 'Compare with `preset="limma"`.')
    return slopes


def _huber(sizes: Floats) -> Floats:
    return 1 / np.maximum(sizes, 1)


def _bisquare(sizes: Floats) -> Floats:
    return np.square(np.maximum(1 - np.square(sizes / 3.5), 0))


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
