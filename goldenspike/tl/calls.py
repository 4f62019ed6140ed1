"""From z to the calls, and to the strict ones among them."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

import clat
from clat.arrays import Bools, Floats, Ints
from clat.diagnostics import CENTRE
from clat.methods.base import Sample
from goldenspike.notes import Notes
from goldenspike.stats.contrast import OK
from goldenspike.stats.factors import widest_null
from goldenspike.stats.variance import Estimates
from goldenspike.tl.options import Options


def call(z: Floats, log2fc: pd.Series, options: Options, own: dict[str, Any], notes: Notes) -> clat.Result:
    # A test against a threshold piles its z up at 0. That is no narrow null to fit, and no crowd of signals.
    null = options.null
    if options.min_log2fc and null is None and clat.METHODS[options.method].fits_null:
        null = "empirical"  # which is never narrower than N(0, 1)
    result = clat.Procedure(z, options.method, options.alternative, null=null, **own).at(options.q)
    if options.min_log2fc and (log2fc.abs()[result.rejected] <= options.min_log2fc).any():
        notes.warn(
            f"Method {options.method!r} would call changes below min_log2fc, so BH made the calls instead."
        )
        result = clat.Procedure(z, "bh", options.alternative, null=options.null).at(options.q)
    return result


def strict_calls(
    table: pd.DataFrame, z: Floats, residual_df: int, options: Options, own: dict[str, Any]
) -> Bools:
    """The calls that are also made on z / sd, with the empirical null's sd held between 1 and the widest by chance."""
    called, sd = table["significant"].to_numpy(), widest_null(residual_df)
    with suppress(clat.FitError):
        sd = min(sd, clat.fit_null(z, min_sd=1).sd)
    if sd == 1 or not called.any():
        return called
    strict = called & call(z / sd, table["log2fc"], options, own, Notes()).rejected
    # The factor-adjusted test keeps its released answers, in which an interval can pass over the strongest.
    return strict if options.test == "factor-adjusted" else called & _at_least_as_strong(z, strict)


def _at_least_as_strong(z: Floats, chosen: Bools) -> Bools:
    """As the weakest of those chosen on the same side."""
    return (z >= z[chosen & (z > 0)].min(initial=np.inf)) | (z <= z[chosen & (z < 0)].max(initial=-np.inf))


def passed_over(z: Floats, called: Bools, options: Options) -> Ints:
    """Uncalled features that are stronger than a call on their side, or are clear hits on a side with no call."""
    skipped = _at_least_as_strong(z, called)
    quiet = np.where(z > 0, not (called & (z > 0)).any(), not (called & (z < 0)).any())
    skipped |= quiet & clat.Procedure(z, "clat-tail", options.alternative).at(options.q).rejected
    rows = np.flatnonzero(skipped & ~called)
    return rows[np.argsort(-np.abs(z[rows]))]


def doubts_beside_strict(table: pd.DataFrame, doubts: list[str]) -> list[str]:
    """A wide centre is often signal. It matters only as far as the calls depend on it, which `strict` measures."""
    n_calls, n_strict = table["significant"].sum(), table["strict"].sum()
    centre = next(
        (doubt.partition(" compared with")[0] for doubt in doubts if doubt.startswith(CENTRE)), None
    )
    doubts = [doubt for doubt in doubts if not doubt.startswith(CENTRE)]
    if centre and "shifted" in centre and n_calls >= 10:
        doubts.append(
            f"{centre}, so features have moved together in one direction, which the strict calls don't allow for. "
            "Unless that is biology, normalise the samples first (--quantile-normalize)."
        )
    if centre and "wider" in centre and n_calls - n_strict >= max(5, 0.15 * n_calls):
        doubts.append(
            f"{centre}, and chance can explain some of that. {n_strict:,} of the {n_calls:,} calls "
            "survive the widest null that it could give: trust those marked strict, and take the rest as leads."
        )
    return doubts


def compare_with_plain(plain: Estimates, table: pd.DataFrame, options: Options, notes: Notes) -> None:
    """Say so if adjusting has lost calls."""
    if options.min_log2fc:
        return
    z = clat.z_from_t(np.where(plain.status == OK, plain.effect / plain.se, np.nan), plain.df)
    n_plain = clat.Procedure(z, "bh", options.alternative).at(options.q).n_rejected
    if n_plain >= 1.1 * table["significant"].sum() + 2:
        notes.say(
            f"The plain moderated test with BH (preset limma) makes more calls: {n_plain:,}. The difference follows "
            "hidden factors, so it is either shared noise, or biology that this study can't tell from that."
        )


def compare_with_interval(z: Floats, n_calls: int, options: Options, notes: Notes) -> None:
    """Say so if signals crowd into a band of z, where a tail is the wrong shape."""
    rule = clat.METHODS["clat-plus"].fit(
        Sample(-z if options.alternative == "less" else z, options.alternative == "two-sided")
    )
    n_interval = np.count_nonzero(rule.select(options.q).rejected)
    if n_interval >= 1.1 * n_calls + 2:
        notes.say(
            f'CLAT\'s interval (method "clat-plus") makes more calls: {n_interval:,}. It may skip stronger ones.'
        )
