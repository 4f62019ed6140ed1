"""`reject`: check the options, bring the statistics to N(0, 1), run a method, and map its answer back."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from clat.arrays import Floats, Interval, as_vector, check_level
from clat.diagnostics import check_centre, check_region
from clat.errors import ClatError, ClatWarning
from clat.methods import METHODS
from clat.methods.base import NestedRule, Sample, Selection
from clat.nulls import NullFit, describe_distribution, fit_null, is_distribution, z_under
from clat.proportion import storey
from clat.result import Result
from clat.transforms import p_from_z

ALTERNATIVES = ("two-sided", "greater", "less")


def reject(
    z: ArrayLike,
    q: float = 0.05,
    method: str = "clat",
    alternative: str = "two-sided",
    *,
    pi1: float | str | None = None,
    null: Any = None,
    **options: Any,
) -> Result:
    """Decide which hypotheses to reject at a false discovery rate of `q`.

    CLAT rejects, on each side, the interval of sorted p-values with the largest j - i such that
    p(j) - p(i) <= q (j - i) / ((1 - pi1) n). Reference: Zhao, Where to find needles in a haystack?

    Args:
        z: One statistic per hypothesis. NaN is not tested and not counted; infinities are tested.
        q: The level, strictly between 0 and 1.
        method: A key of `clat.METHODS`.
        alternative: "two-sided", "greater" or "less".
        pi1: The share of non-nulls: a number, "jin-cai" or "storey". The default is 0, except that
            "lfdr-sc" uses "jin-cai".
        null: "theoretical" for N(0, 1), "empirical" for a normal fitted to the centre of `z`, or a
            frozen continuous scipy distribution. The default is theoretical, except that
            "lfdr-locfdr" fits its null.
        **options: `min_null_sd`, the floor on an empirical null's sd (default 1), and the method's
            own options, such as `covariate` for "clat-masked". One that the method can't honour is an error.

    Examples:
        >>> z = np.r_[np.linspace(-2, 2, 95), 4.0, 4.2, 4.4, 4.6, 4.8]
        >>> result = reject(z, q=0.05)
        >>> result.n_rejected, result.intervals
        (5, [(4.0, inf)])
    """
    check_level(q)
    result = Procedure(z, method, alternative, pi1=pi1, null=null, **options).at(q)
    for warning in result.warnings:
        warnings.warn(warning, ClatWarning, stacklevel=2)
    return result


class Procedure:
    """A method fitted to one vector, which can then be asked for its calls at any level.

    Args:
        z: One statistic for each hypothesis. NaN is left out.
        method: A key of `clat.METHODS`.
        alternative: "two-sided", "greater" or "less".
        null: As in `clat.reject`.
        min_null_sd: The floor on an empirical null's sd.
        **options: The method's own, as in `clat.reject`.

    Examples:
        >>> procedure = clat.Procedure([5, 4, 3, 2, 0], "bh")
        >>> procedure.at(0.01).n_rejected, procedure.at(0.1).n_rejected
        (3, 4)
    """

    def __init__(
        self,
        z: ArrayLike,
        method: str = "clat",
        alternative: str = "two-sided",
        *,
        null: Any = None,
        min_null_sd: float | None = None,
        **options: Any,
    ) -> None:
        options = {name: value for name, value in options.items() if value is not None}
        check_options(method, alternative, options)
        self.method = method
        self.alternative = alternative
        values = as_vector(z, "z")
        self.size = values.size
        # The maximum is NaN exactly when some value is, and costs no mask.
        self.tested = ~np.isnan(values) if np.isnan(values.max(initial=0)) else slice(None)
        self.values = values[self.tested]
        self.warnings = [] if self.values.size else ["Nothing was tested: the input is empty or all NaN."]

        if null is None and METHODS[method].fits_null:
            null = "empirical"
            min_null_sd = min_null_sd or 0.0
        self.null_fit: NullFit | None = None
        self.null, self._standard = self._standardise("theoretical" if null is None else null, min_null_sd)
        self.sample = Sample(
            z=-self._standard if alternative == "less" else self._standard,
            two_sided=alternative == "two-sided",
            null_pi0=self.null_fit.pi0 if self.null_fit else None,
        )
        if "covariate" in options:
            options["covariate"] = self._covariate(options["covariate"])
        self.rule = METHODS[method].fit(self.sample, **options)

    @cached_property
    def _diagnosis(self) -> list[str]:
        """Worked out on first use, since a simulation never reads it."""
        return [] if self.null_fit else check_centre(self._standard)

    def _covariate(self, given: ArrayLike) -> Floats:
        covariate = as_vector(given, "covariate")
        if covariate.size != self.size:
            raise ClatError(f"covariate has {covariate.size} values, but z has {self.size}")
        if missing := np.count_nonzero(np.isnan(covariate[self.tested])):
            raise ClatError(
                f"covariate is NaN for {missing} of the tested values. Fill those in, or set their z to NaN"
            )
        return covariate[self.tested]

    def _standardise(self, null: Any, min_null_sd: float | None) -> tuple[str, Floats]:
        x = self.values
        if min_null_sd is not None and null != "empirical":
            raise ClatError('min_null_sd applies only to null="empirical"')
        if is_distribution(null):
            low, high = null.support()
            if outside := np.count_nonzero((x < low) | (x > high)):
                self.warnings.append(f"{outside} values lie outside [{low:g}, {high:g}], the null's range.")
            return describe_distribution(null), z_under(null, x)
        if null == "theoretical":
            if x.size >= 20 and all(part.min() >= 0 and part.max() <= 1 for part in (x[:20], x)):
                self.warnings.append(
                    "Every value lies in [0, 1], like p-values. They were tested as z-values; "
                    'for p-values use z_from_p(p) with alternative="greater".'
                )
            return "N(0, 1)", x
        if null == "empirical":
            fit = self.null_fit = fit_null(x, min_sd=1.0 if min_null_sd is None else min_null_sd)
            if fit.pi0 < 0.7 or storey(p_from_z(x, two_sided=True)) > 0.5:
                self.warnings.append(
                    f"The empirical null (mean {fit.mean:.2f}, sd {fit.sd:.2f}) was fitted to z-values that "
                    "may be mostly signal. It assumes that most tests are null; if they are not, its calls "
                    'mean little, and `null="theoretical"` is the one to use.'
                )
            return f"empirical, mean {fit.mean:.3f}, sd {fit.sd:.3f}", (x - fit.mean) / fit.sd
        raise ClatError(
            'null must be "theoretical", "empirical" or a frozen continuous scipy distribution '
            f"such as scipy.stats.t(5); got {null!r}"
        )

    @cached_property
    def qvalue(self) -> Floats | None:
        """The smallest q at which each value is rejected, from the methods whose calls only grow with q."""
        return (
            self._in_input_order(self.rule.levels.clip(max=1), np.nan)
            if isinstance(self.rule, NestedRule)
            else None
        )

    def at(self, q: float) -> Result:
        """The calls at a false discovery rate of `q`."""
        selection = self.rule.select(check_level(q))
        lfdr = self.rule.lfdr
        return Result(
            rejected=self._in_input_order(selection.rejected, False),
            intervals=self._on_input_scale(selection),
            region_varies=self.rule.region_varies,
            method=self.method,
            q=float(q),
            alternative=self.alternative,
            n_tested=self.values.size,
            n_extreme_uncalled=selection.n_extreme_uncalled
            if selection.intervals
            else self._lone_hits(selection, q),
            null=self.null,
            null_fit=self.null_fit,
            pi1=self.rule.pi1,
            lfdr=None if lfdr is None else self._in_input_order(lfdr, np.nan),
            warnings=(
                *self.warnings,
                *self._diagnosis,
                *self.rule.warnings,
                *check_region(selection.intervals),
            ),
            qvalue=self.qvalue,
        )

    def _lone_hits(self, selection: Selection, q: float) -> int:
        """With no calls at all, count the values that even Bonferroni's correction would reject."""
        z = self.sample.z
        tails = 1 + self.sample.two_sided
        limit = -special.ndtri(q / (tails * max(z.size, 1)))
        passing = np.count_nonzero(z >= limit) + (np.count_nonzero(z <= -limit) if tails == 2 else 0)
        return max(selection.n_extreme_uncalled, int(passing))

    def _in_input_order(self, per_test: np.ndarray, untested: float) -> np.ndarray:
        if per_test.size == self.size:
            return per_test
        full = np.full(self.size, untested, dtype=per_test.dtype)
        full[self.tested] = per_test
        return full

    def _on_input_scale(self, selection: Selection) -> list[Interval]:
        """The ends are observed values, so look them up: inverting the transform could round past them."""
        ends = np.array(selection.intervals, dtype=float).reshape(-1, 2)
        if self.sample.z is not self.values and ends.size:
            # The transform keeps or reverses the order, so both sorted vectors line up.
            z, values = (np.sort(each[selection.rejected]) for each in (self.sample.z, self.values))
            places = np.column_stack([z.searchsorted(ends[:, 0]), z.searchsorted(ends[:, 1], "right") - 1])
            if self.alternative == "less":
                ends = -ends[:, ::-1]
                places = z.size - 1 - places[:, ::-1]
            ends = np.where(np.isinf(ends) & (ends * [-1, 1] > 0), ends, values[places])
        return sorted((low, high) for low, high in ends.tolist())


def check_alternative(alternative: str) -> None:
    if alternative not in ALTERNATIVES:
        raise ClatError(f"Unknown alternative {alternative!r}. Choose from: {', '.join(ALTERNATIVES)}")


def check_options(method: str, alternative: str, options: dict[str, Any]) -> None:
    if method not in METHODS:
        raise ClatError(f"Unknown method {method!r}. The methods are: {', '.join(METHODS)}")
    check_alternative(alternative)
    for name in options:
        if name not in METHODS[method].options:
            takers = ", ".join(key for key, other in METHODS.items() if name in other.options) or "none"
            raise ClatError(f"Method {method!r} can't honour the option {name!r}. Methods that can: {takers}")
