"""From the options as given to the test and the method that are run."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import clat
from clat.arrays import check_level
from goldenspike.errors import InputError, check_choice
from goldenspike.notes import Notes
from goldenspike.options import Comparing, Fitting, Testing
from goldenspike.options.declare import Default, refuse_unknown
from goldenspike.stats.inference.tests import TESTS, Test
from goldenspike.stats.values.scale import LOG_CPM, VOOM


@dataclass(frozen=True)
class Preset:
    test: str
    method: str
    for_counts: str | None = None  # what is done with raw counts


PRESETS = {
    "paper": Preset("welch", "clat"),
    "limma": Preset("moderated", "bh", VOOM),
    "recommended": Preset("adaptive", "clat-tail", LOG_CPM),
}
_METHODS_OPTIONS = {"min_null_sd", *(name for method in clat.METHODS.values() for name in method.options)}


@dataclass(frozen=True)
class Plan:
    options: Testing  # with its method settled
    test_name: str
    for_counts: str | None

    @property
    def test(self) -> Test:
        return TESTS[self.test_name]


def testing_of(given: dict[str, Any]) -> Testing:
    """From a function's remaining keyword arguments. Those that aren't ours are the method's own."""
    older = given.pop("covariate", None)
    options = Testing.take(given)
    if older is not None:
        if options.feature_covariate is not None:
            raise InputError("covariate is another name of feature_covariate. Give one of them.")
        options = replace(options, feature_covariate=older)
    refuse_unknown(set(given) - _METHODS_OPTIONS, Comparing, Testing, Fitting, others=_METHODS_OPTIONS)
    if isinstance(options.method, Default):
        options = replace(options, method=PRESETS[options.preset or "paper"].method)
    _check(options)
    return replace(options, method_options=given if options.pi1 is None else given | {"pi1": options.pi1})


def takes_covariate(options: Testing) -> bool:
    return "covariate" in clat.METHODS[options.method].options


def _check(options: Testing) -> None:
    if options.test is not None:
        check_choice("test", options.test, TESTS)
    check_choice("method", options.method, clat.METHODS)
    check_level(options.q)
    if options.feature_covariate is not None and not takes_covariate(options):
        raise InputError(
            f"Method {options.method!r} can't honour a covariate of the features; clat-masked can. "
            "To adjust for a column of the samples, use `covariates=`."
        )
    threshold = options.min_log2fc
    if threshold is not None and not (isinstance(threshold, Real) and 0 <= threshold < 1e3):
        raise InputError(f"`min_log2fc=` must be a number of at least 0, such as 0.5; got {threshold!r}.")


def plan(options: Testing, default_preset: str, two_plain_groups: bool, notes: Notes) -> Plan:
    """Welch's test gives way to the moderated one where it can't apply, unless it was asked for by name."""
    if options.test is None and options.preset is None:
        notes.say("try-recommended", 'For your own data, try `preset="recommended"`: it usually finds more.')
    name = options.test or PRESETS[options.preset or default_preset].test
    needs_model = options.robust or not two_plain_groups
    if not TESTS[name].moderates and needs_model and options.test is None:
        name = "moderated"
    if not TESTS[name].moderates:
        if needs_model or options.trend is not None:
            raise InputError(
                f"The {TESTS[name].label} takes no covariates and no trend, and no weights, block or robust prior: "
                'it compares two plain groups. Use `test="moderated"`.'
            )
        # It takes no weights, but a preset that normalises counts still does so.
        return Plan(options, name, LOG_CPM if PRESETS[options.preset or "paper"].for_counts else None)
    return Plan(
        options, name, PRESETS[options.preset].for_counts if options.preset else TESTS[name].for_counts
    )
