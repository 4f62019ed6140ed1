"""From z to the calls, and to the strict ones among them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import clat
from clat.arrays import Bools, Floats, Ints
from clat.diagnostics import CENTRE, check_centre
from clat.errors import code_of
from goldenspike.notes import Notes
from goldenspike.options import Testing
from goldenspike.stats.inference.factors import widest_null
from goldenspike.stats.inference.spread import spread_weights, weighted_z


@dataclass(frozen=True)
class Calls:
    result: clat.Result
    z: Floats  # as the method saw them
    is_weighted: bool


@dataclass(frozen=True)
class Caller:
    """The chosen method, ready for any z."""

    options: Testing
    log2fc: Floats
    method_options: dict[str, Any]

    def call(self, z: Floats, spread: Floats | None, notes: Notes) -> Calls:
        """With a `spread`, the p-values are weighted by it, where the method and the null allow that."""
        options = self.options
        if (
            spread is None
            or not clat.METHODS[options.method].takes_weights
            or options.null not in (None, "theoretical")
        ):
            return Calls(self._result(z, notes), z, False)
        weighted = weighted_z(z, spread_weights(spread), options.alternative)
        result = self._result(weighted, notes)
        # Weighting distorts the centre, so that is judged on z as it was.
        doubts = [
            *check_centre(z[~np.isnan(z)]),
            *(each for each in result.warnings if code_of(each) != CENTRE),
        ]
        return Calls(replace(result, region_varies=True, warnings=tuple(doubts)), weighted, True)

    def _result(self, z: Floats, notes: Notes) -> clat.Result:
        options, null = self.options, self.options.null
        # A test against a threshold piles its z up at 0. That is no narrow null to fit, and no crowd of signals.
        if options.min_log2fc and null is None and clat.METHODS[options.method].fits_null:
            null = "empirical"  # which is never narrower than N(0, 1)
        result = clat.Procedure(z, options.method, options.alternative, null=null, **self.method_options).at(
            options.q
        )
        if options.min_log2fc and (np.abs(self.log2fc[result.rejected]) <= options.min_log2fc).any():
            notes.warn(
                "threshold-by-bh",
                f"Method {options.method!r} would call changes below `min_log2fc=`, so BH made the calls instead.",
            )
            result = clat.Procedure(z, "bh", options.alternative, null=options.null).at(options.q)
        return result

    def strict(self, calls: Calls, residual_df: int, never_skipping: bool) -> Bools:
        """The calls also made on z / sd, with the empirical null's sd held between 1 and the widest by chance."""
        called, sd = calls.result.rejected, widest_null(residual_df)
        with suppress(clat.FitError):
            sd = min(sd, clat.fit_null(calls.z, min_sd=1).sd)
        if sd == 1 or not called.any():
            return called
        strict = called & self._result(calls.z / sd, Notes()).rejected
        return called & _at_least_as_strong(calls.z, strict) if never_skipping else strict


def _at_least_as_strong(z: Floats, chosen: Bools) -> Bools:
    """As the weakest of those chosen on the same side."""
    return (z >= z[chosen & (z > 0)].min(initial=np.inf)) | (z <= z[chosen & (z < 0)].max(initial=-np.inf))


def passed_over(calls: Calls) -> Ints:
    """Uncalled features that are stronger than a call on their side, or are clear hits on a side with no call."""
    z, result, called = calls.z, calls.result, calls.result.rejected
    on_quiet_side = np.where(z > 0, not (called & (z > 0)).any(), not (called & (z < 0)).any())
    clear = clat.Procedure(z, "clat-tail", result.alternative).at(result.q).rejected
    rows = np.flatnonzero(~called & (_at_least_as_strong(z, called) | (on_quiet_side & clear)))
    return rows[np.argsort(-np.abs(z[rows]))]
