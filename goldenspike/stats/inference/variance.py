"""The variance: each effect's standard error and degrees of freedom."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.stats.fit.moments import Moments
from goldenspike.stats.inference.contrast import OK, TOO_FEW, ZERO_VARIANCE, Effects
from goldenspike.stats.inference.prior import fit_prior
from goldenspike.stats.inference.robust_prior import fit_robust_prior


@dataclass(frozen=True)
class Estimates:
    effect: Floats
    se: Floats
    df: Floats
    status: Ints
    prior: dict[str, Any] = field(default_factory=dict)
    rank: int | None = None  # of an F, which is (effect / se)^2


def welch(one: Moments, other: Moments) -> Estimates:
    """The difference of the means, with its standard error and Satterthwaite's df.

    With v = s^2 / n in each group: se^2 = v1 + v2 and df = se^4 / (v1^2 / (n1 - 1) + v2^2 / (n2 - 1)).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        first = one.squares / (one.n * (one.n - 1))
        second = other.squares / (other.n * (other.n - 1))
        variance = first + second
        df = 1 / ((first / variance) ** 2 / (one.n - 1) + (second / variance) ** 2 / (other.n - 1))
    # A spread at the level of rounding is no spread: it would give a t of 1e15.
    flat = np.sqrt(variance) <= 4 * np.finfo(float).eps * np.fmax(np.abs(one.mean), np.abs(other.mean))
    status = np.select([np.minimum(one.n, other.n) < 2, flat], [TOO_FEW, ZERO_VARIANCE], OK)
    return Estimates(one.mean - other.mean, np.sqrt(variance), df, status)


def moderate(effects: Effects, trend: Floats | None, notes: Notes, robust: bool = False) -> Estimates:
    """The effects, with moderated standard errors.

    The posterior variance is (d0 s0^2 + d s^2) / (d0 + d), on d0 + d degrees of freedom (Smyth 2004).

    With `trend`, each feature's mean expression, s0^2 is a smooth function of it.
    """
    usable = effects.df > 0
    df = effects.df[usable]
    variance = effects.squares[usable] / df
    flat = np.count_nonzero(variance < 1e-24)
    if variance.size < 2 or flat >= variance.size / 2:
        raise InputError(
            f"The moderated test learns from the features' variances, but only {variance.size - flat:,} of "
            f"{usable.size:,} have one. Filter out constant features (gs.pp.filter_by_expression), or use test welch."
        )
    if flat > 0.01 * variance.size:
        notes.warn(
            "zero-variance",
            f"{flat:,} features have zero variance, which distorts the prior. Filter them out first.",
        )
    learn = fit_robust_prior if robust else fit_prior
    prior_df, prior_variance = learn(variance, df, None if trend is None else trend[usable])
    posterior, variances, total_df = np.full((3, usable.size), np.nan)
    posterior[usable] = prior_variance + (variance - prior_variance) * df / (prior_df + df)
    variances[usable] = prior_variance
    # The prior can't be worth more than all the data that it came from. limma's F has no such cap.
    total_df[usable] = np.minimum(prior_df + df, np.inf if effects.rank else df.sum())
    se = np.sqrt(posterior * effects.unscaled_variance)
    prior = {"df": float(np.max(prior_df)), "variance": variances}
    return Estimates(effects.estimate, se, total_df, effects.status, prior, effects.rank)
