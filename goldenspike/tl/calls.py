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
from goldenspike.stats.inference.spread import weighted_z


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

    def call(self, z: Floats, weights: Floats | None, notes: Notes) -> Calls:
        """The p-values are divided by any `weights`, where the method and the null allow that."""
        options = self.options
        takes_weights = clat.METHODS[options.method].takes_weights and options.null in (None, "theoretical")
        if weights is None or not takes_weights:
            return Calls(self._result(z, notes), z, is_weighted=False)
        weighted = weighted_z(z, weights, options.alternative)
        result = self._result(weighted, notes)
        # Weighting distorts the centre, so that is judged on z as it was.
        about_centre = check_centre(z[~np.isnan(z)])
        others = [doubt for doubt in result.warnings if code_of(doubt) != CENTRE]
        result = replace(result, region_varies=True, warnings=(*about_centre, *others))
        return Calls(result, weighted, is_weighted=True)

    def _result(self, z: Floats, notes: Notes) -> clat.Result:
        options = self.options
        null = options.null
        # A test against a threshold piles its z up at 0. That is no narrow null to fit, and no crowd of signals.
        if options.min_log2fc and null is None and clat.METHODS[options.method].fits_null:
            null = "empirical"  # which is never narrower than N(0, 1)
        procedure = clat.Procedure(z, options.method, options.alternative, null=null, **self.method_options)
        result = procedure.at(options.q)
        if options.min_log2fc and (np.abs(self.log2fc[result.rejected]) <= options.min_log2fc).any():
            notes.warn(
                "threshold-by-bh",
                f"Method {options.method!r} would call changes below `min_log2fc=`, so BH made the calls instead.",
            )
            result = clat.Procedure(z, "bh", options.alternative, null=options.null).at(options.q)
        return result

    def strict(self, calls: Calls, residual_df: int, may_skip: bool) -> Bools:
        """Which calls are also made on z / sd. The sd is the empirical null's, between 1 and `widest_null`."""
        called = calls.result.rejected
        sd = widest_null(residual_df)
        with suppress(clat.FitError):
            sd = min(sd, clat.fit_null(calls.z, min_sd=1).sd)
        if sd == 1 or not called.any():
            return called
        strict = called & self._result(calls.z / sd, Notes()).rejected
        return strict if may_skip else called & _at_least_as_strong(calls.z, strict)


def _at_least_as_strong(z: Floats, chosen: Bools) -> Bools:
    """Which features have a z at least as far from 0 as some chosen feature of the same sign."""
    weakest_up = z[chosen & (z > 0)].min(initial=np.inf)
    weakest_down = z[chosen & (z < 0)].max(initial=-np.inf)
    return (z >= weakest_up) | (z <= weakest_down)


def passed_over(calls: Calls) -> Ints:
    """The rows, strongest first, of uncalled features that are stronger than a call on their side.

    On a side with no call, they are the clear hits.
    """
    z = calls.z
    result = calls.result
    called = result.rejected
    on_quiet_side = np.where(z > 0, not (called & (z > 0)).any(), not (called & (z < 0)).any())
    clear = clat.Procedure(z, "clat-tail", result.alternative).at(result.q).rejected
    rows = np.flatnonzero(~called & (_at_least_as_strong(z, called) | (on_quiet_side & clear)))
    return rows[np.argsort(-np.abs(z[rows]))]
