"""The options of a test and its calls, and the presets that stand for several of them."""

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import clat
from clat.arrays import check_level
from clat.procedure import check_options
from goldenspike.analysis import TEST_LABELS
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.scale import LOG_CPM, VOOM


class Default(str):
    """A default that a preset may replace, unlike the same value when it is given."""


CLAT = Default("clat")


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


@dataclass
class Options:
    test: str | None = None
    trend: bool | None = None
    robust: bool = False
    min_log2fc: float | None = None
    method: str = CLAT
    q: float = 0.05
    alternative: str = "two-sided"
    null: Any = None
    preset: str | None = None
    feature_covariate: Any = None
    key_added: str = "de"
    shrink: bool = False
    options: dict[str, Any] = field(default_factory=dict)  # the method's own

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Options":
        """From those of a function's arguments that have these names."""
        chosen = cls(**{each.name: arguments[each.name] for each in fields(cls)})
        older = arguments.get("covariate", chosen.options.pop("covariate", None))
        if older is not None and chosen.feature_covariate is not None:
            raise InputError("covariate is another name of feature_covariate. Give one of them.")
        chosen.feature_covariate = chosen.feature_covariate if older is None else older
        return chosen.checked()

    def checked(self) -> "Options":
        if self.preset is not None and self.preset not in PRESETS:
            raise InputError(f"Unknown preset {self.preset!r}. Choose from: {listing(PRESETS)}.")
        if self.test is not None and self.test not in TEST_LABELS:
            raise InputError(f"Unknown test {self.test!r}. Choose from: {listing(TEST_LABELS)}.")
        if isinstance(self.method, Default) or self.method is None:
            self.method = PRESETS[self.preset or "paper"].method
        check_level(self.q)
        check_options(self.method, self.alternative, {})
        if self.feature_covariate is not None and not self.takes_covariate:
            raise InputError(
                f"Method {self.method!r} can't honour a covariate of the features; clat-masked can. "
                "To adjust for a column of the samples, use covariates."
            )
        if self.min_log2fc is not None and not (
            isinstance(self.min_log2fc, Real) and 0 <= self.min_log2fc < 1e3
        ):
            raise InputError(
                f"min_log2fc must be a number of at least 0, such as 0.5; got {self.min_log2fc!r}."
            )
        return self

    @property
    def takes_covariate(self) -> bool:
        return "covariate" in clat.METHODS[self.method].options

    @property
    def for_counts(self) -> str | None:
        if self.preset is None and self.test in ("adaptive", "factor-adjusted"):
            return LOG_CPM  # so that naming a recommended test gives the preset's answers
        return PRESETS[self.preset or "paper"].for_counts

    def settle_test(self, default_preset: str, two_plain_groups: bool, notes: Notes) -> None:
        """Welch's test gives way to the moderated one where it can't apply, unless it was asked for by name."""
        if self.test is None and self.preset is None:
            notes.say(
                'For your own data, try preset="recommended" (--preset recommended): it usually finds more.'
            )
        wanted = self.test or PRESETS[self.preset or default_preset].test
        if wanted == "welch" and self.test is None and (self.robust or not two_plain_groups):
            wanted = "moderated"
        if wanted == "welch" and (self.robust or self.trend is not None or not two_plain_groups):
            raise InputError(
                "Welch's test takes no covariates and no trend, and no weights, block or robust prior: "
                'it compares two plain groups. Use the test "moderated".'
            )
        self.test = wanted
