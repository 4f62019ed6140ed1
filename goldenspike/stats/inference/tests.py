"""The tests of each feature. A new one is a function from a `Problem` to an `Outcome`, and an entry in `TESTS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.notes import Notes
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.moments import Moments
from goldenspike.stats.inference import factors as hidden
from goldenspike.stats.inference.contrast import OK, Effects, effects_of
from goldenspike.stats.inference.spread import spread_of
from goldenspike.stats.inference.variance import Estimates, moderate, welch
from goldenspike.stats.values.scale import LOG_CPM


@dataclass(frozen=True)
class Problem:
    fit: Fit
    contrasts: Floats
    is_f: bool
    status: Ints  # not OK for the features that are not to be tested
    sides: list[Moments]  # of the group and the reference, if there are such
    trend: bool
    robust: bool
    notes: Notes

    @cached_property
    def effects(self) -> Effects:
        effects, excluded = effects_of(self.fit, self.contrasts, self.is_f), self.status != OK
        if not excluded.any():
            return effects
        status = np.where(excluded, self.status, effects.status)
        return replace(effects, df=np.where(excluded, 0, effects.df), status=status)

    @cached_property
    def plain(self) -> Estimates:
        """The moderated test."""
        return moderate(self.effects, self.fit.mean if self.trend else None, self.notes, self.robust)


@dataclass(frozen=True)
class Outcome:
    estimates: Estimates
    spread: Floats | None = None
    factors: hidden.Factors | None = None
    removed: float = 0.0  # the share of the hidden factors that was taken out
    obstacle: str | None = None  # why none could be
    stand_in: str | None = None  # the test that was used instead


@dataclass(frozen=True)
class Test:
    label: str
    citation: str
    run: Callable[[Problem], Outcome]
    moderates: bool = True  # otherwise it compares two plain groups, with no prior
    for_counts: str | None = None  # what is done with raw counts, where no preset says
    has_strict: bool = False
    uses_spread: bool = False  # to weigh the p-values, order the features and shrink their fold changes


def _welch(problem: Problem) -> Outcome:
    estimates = welch(*problem.sides)
    return Outcome(
        replace(estimates, status=np.where(problem.status == OK, estimates.status, problem.status))
    )


def _moderated(problem: Problem) -> Outcome:
    return Outcome(problem.plain, spread_of(problem.effects, problem.plain))


def _factor_adjusted(problem: Problem) -> Outcome:
    plain = _moderated(problem)
    if obstacle := hidden.obstacle(problem.fit, problem.effects):
        problem.notes.warn(
            "cannot-adjust",
            f"The factor-adjusted test can't apply, because {obstacle}. The moderated test was used instead.",
        )
        return replace(plain, stand_in="moderated")
    return _adjusted(
        problem, plain, hidden.learn_components(problem.fit, problem.effects, problem.plain), None
    )


def _adaptive(problem: Problem) -> Outcome:
    def moderate_some(effects: Effects, features: Ints) -> Estimates:
        return moderate(effects, problem.fit.mean[features] if problem.trend else None, Notes())

    plain = _moderated(problem)
    if obstacle := hidden.obstacle(problem.fit, problem.effects):
        return replace(plain, obstacle=obstacle)
    components = hidden.learn_components(problem.fit, problem.effects, problem.plain)
    keep = hidden.share_to_keep(components, problem.effects, problem.plain, moderate_some)
    return _adjusted(problem, plain, components, keep)


def _adjusted(problem: Problem, plain: Outcome, components: hidden.Components, keep: float | None) -> Outcome:
    fit, notes = problem.fit, problem.notes
    outcome = replace(plain, factors=hidden.standing_out(components, fit.direction(problem.contrasts[0])))
    if keep == 1:
        return outcome
    effects = hidden.adjust(fit, problem.effects, components, keep)
    adjusted, done = (
        moderate(effects, fit.mean if problem.trend else None, Notes(), problem.robust),
        effects.df > 0,
    )
    if patchy := np.count_nonzero(~done & (problem.plain.status == OK)):
        (notes.warn if keep is None and patchy > done.sum() else notes.say)(
            "gaps-not-adjusted",
            f"{patchy:,} features have missing values, so they got the moderated test, with no adjustment for factors.",
        )
    notes.say(
        "effect-adjusted",
        "Hidden factors were taken out of log2fc, so it need not be the difference of the means. Real biology "
        "that follows a factor, but no more than chance could, is taken out with them.",
    )
    estimates = replace(
        adjusted,
        effect=np.where(done, adjusted.effect, problem.plain.effect),
        se=np.where(done, adjusted.se, problem.plain.se),
        df=np.where(done, adjusted.df, problem.plain.df),
    )
    return replace(outcome, estimates=estimates, removed=1 - (keep or 0))


TESTS = {
    "welch": Test(
        "Welch t-test", "Welch 1947, with Satterthwaite's degrees of freedom", _welch, moderates=False
    ),
    "moderated": Test("moderated t-test", "Smyth 2004", _moderated),
    "factor-adjusted": Test(
        "factor-adjusted t-test",
        "the moderated test of Smyth 2004, with hidden factors taken out",
        _factor_adjusted,
        for_counts=LOG_CPM,
        has_strict=True,
    ),
    "adaptive": Test(
        "adaptive t-test",
        "the moderated test of Smyth 2004, with hidden factors taken out only where few features change",
        _adaptive,
        for_counts=LOG_CPM,
        has_strict=True,
        uses_spread=True,
    ),
}
