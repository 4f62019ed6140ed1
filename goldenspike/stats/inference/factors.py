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
        residual_df = self.slopes.size
        level = 0.01 / max(1, residual_df / 4)  # stricter where there are many factors to try
        return np.abs(self.slopes) * np.sqrt(residual_df) > special.stdtrit(residual_df, 1 - level / 2)

    def weights_when_removed(self) -> Floats:
        """Each one's weight in the variance, if all that don't go with the groups are taken out."""
        residual_df = self.slopes.size
        removed = ~self.with_the_groups
        weights = np.full(residual_df, 1 / residual_df)
        weights[removed] = (
            _left_of_a_random_contrast(self.variances[removed]) * np.count_nonzero(removed) / residual_df
        )
        return weights


def _complete(fit: Fit, effects: Effects) -> Bools:
    return (effects.status == OK) & (fit.n == len(fit.basis))


def learn_components(fit: Fit, effects: Effects, plain: Estimates, notes: Notes) -> Components:
    """The components of the features that have no gaps. `plain` is the moderated test."""
    complete = np.flatnonzero(_complete(fit, effects))
    learnt_from = evenly_spaced(complete, max(20_000, _MOST_VALUES // len(fit.basis)))
    space = fit.residual_space()
    residual_df = space.shape[1]

    sd = plain.se[learnt_from] / np.sqrt(effects.unscaled_variance[learnt_from])
    residuals = space.T @ fit.precision.whiten(fit.values.part(learnt_from))
    residuals /= sd
    variances, vectors = np.linalg.eigh(residuals @ residuals.T / sd.size)
    variances = variances[::-1]  # the largest first
    vectors = vectors[:, ::-1]
    shares = variances / variances.sum()
    scores = vectors.T @ residuals

    # A copy of a sample leaves a direction with no variance, which explains nothing.
    n_with_variance = int(np.count_nonzero(variances > 1e-6 * variances[0]))
    n_fitted = min(n_with_variance, sd.size // FEATURES_PER_FACTOR)
    t = effects.estimate[learnt_from] / plain.se[learnt_from]
    slopes = np.zeros(residual_df)
    slopes[:n_fitted] = _robust_slopes(scores[:n_fitted], variances[:n_fitted], t, notes)
    if n_fitted < residual_df:  # the others count as plain noise
        variances[n_fitted:] = max(variances[n_fitted:].mean(), 1e-6 * variances[0])
    return Components((space @ vectors).T, variances, shares, slopes, n_fitted, learnt_from, scores)


def share_to_keep(
    components: Components, effects: Effects, plain: Estimates, moderate: Callable[[Effects, Ints], Estimates]
) -> float:
    """The share of the factors to leave in the effects: 0 where few features change, and 1 where many do.

    A disease moves the same sets of genes that differ between patients, so it shows as a wide z after adjusting, or
    as slopes beyond chance. `moderate` moderates the effects of the given features.
    """
    fitted = slice(components.n_fitted)
    residual_df = components.slopes.size
    # By chance, a squared slope is about 1 over the residual df.
    squared_slopes = residual_df * components.slopes[fitted] ** 2
    beyond_chance = np.average(squared_slopes, weights=components.variances[fitted]) - 1
    if beyond_chance >= 1:
        return 1.0
    adjusted = moderate(*_without_any_factor(components, effects, plain))
    z = z_from_t(adjusted.effect / adjusted.se, adjusted.df)
    z_variance = (np.median(np.abs(z)) / MEDIAN_SIZE) ** 2
    widespread = (z_variance - _CHANCE_VARIANCE) / (_WIDESPREAD_VARIANCE - _CHANCE_VARIANCE)
    return float(np.clip(max(widespread, beyond_chance), 0, 1))


def _without_any_factor(components: Components, effects: Effects, plain: Estimates) -> tuple[Effects, Ints]:
    """The effects of enough features for a median, with every factor taken out, and which features they are."""
    some = evenly_spaced(np.arange(components.learnt_from.size), _ENOUGH_FOR_A_MEDIAN)
    features = components.learnt_from[some]
    scores = components.scores[:, some]
    se = plain.se[features]
    unscaled_variance = effects.unscaled_variance[features]
    weights = _left_of_a_random_contrast(components.variances)
    df = _satterthwaite(weights * components.variances)
    adjusted = Effects(
        estimate=effects.estimate[features] - components.slopes @ scores * se,
        unscaled_variance=unscaled_variance,
        squares=weights @ (scores * scores) * se**2 / unscaled_variance * df,
        df=np.full(features.size, df),
        status=effects.status[features],
    )
    return adjusted, features


def adjust(fit: Fit, effects: Effects, components: Components, keep: float | None = None) -> Effects:
    """The effects, with only the share `keep` of the factors left in.

    None is the factor-adjusted test, which keeps none and has its own rule for the df.
    Features with gaps get no df, since they can't be adjusted.
    """
    variances = components.variances
    residual_df = components.variances.size
    kept = np.where(components.with_the_groups, 1, keep or 0)
    from_removed = (1 - kept**2) * components.weights_when_removed()
    weights = kept**2 / residual_df + from_removed
    # With the mean variance for what is kept, the df is the residual one where all is, as in the moderated test.
    parts = (
        weights * variances
        if keep is None
        else kept**2 * variances.mean() / residual_df + from_removed * variances
    )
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
    """The factors that are worth showing. `direction` is the contrast's, among the samples."""
    shares = components.shares
    kept = components.with_the_groups
    residual_df = components.shares.size
    # Noise alone reaches the edge of Marchenko and Pastur's law.
    stands_out = (
        shares > np.median(shares) * (1 + np.sqrt(residual_df / components.learnt_from.size)) ** 2 * 1.1
    )
    shown = kept | (stands_out & (np.arange(residual_df) < _MOST_SHOWN))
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


def widest_null(residual_df: float) -> float:
    """A rough cap on the sd of null z-values, from random splits of a few cohorts. Wider is taken for signal."""
    return float(np.sqrt(1 + 4 / residual_df))
