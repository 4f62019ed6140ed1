"""What one would reject if the model were known. Regions are found on a fine grid of quantiles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from clat.arrays import Bools, Floats, Interval, as_vector, check_level
from clat.methods.interval_bounds import first_at_most
from clat.methods.lfdr import running_mean_levels
from clat.models import Mixture, TwoGroupModel

_TAIL_AREAS = special.ndtr(-np.r_[np.linspace(0, 9, 18_001), np.linspace(9.01, 21, 1200)])  # down to 1e-98


@dataclass(frozen=True)
class Region:
    """A rejection region, with the chance that a statistic falls in it, its mFDR and its power."""

    intervals: list[Interval]
    probability: float
    mfdr: float
    power: float


@dataclass(frozen=True)
class Existence:
    """Theorems 2 and 3: some region has an mFDR of at most q if and only if `max_ratio` passes `needed`."""

    max_ratio: float
    needed: float

    def __bool__(self) -> bool:
        return self.max_ratio > self.needed


def region_exists(model: TwoGroupModel, q: float) -> Existence:
    """Compare the largest likelihood ratio with q' = (1 - q)(1 - pi1) / (q pi1).

    Args:
        model: The null and the signals.
        q: The target false discovery rate.

    Examples:
        >>> from clat.models import normal_signal
        >>> [bool(region_exists(normal_signal(0.1, mu, 0.5), 0.1)) for mu in (2, 3)]
        [False, True]
    """
    check_level(q)
    needed = (1 - q) * (1 - model.pi1) / (q * model.pi1) if model.pi1 else np.inf
    return Existence(float(np.nanmax(model.likelihood_ratio(_grid(model)[1:-1]))), needed)


def slack(model: TwoGroupModel, q: float, a: ArrayLike, b: ArrayLike) -> Floats:
    """The paper's s(a, b) = (1 - pi1) F0[a, b] - q F[a, b]. The mFDR of [a, b] is at most q where s <= 0."""
    return (1 - q) * (1 - model.pi1) * _mass(model.f0, a, b) - q * model.pi1 * _mass(model.f1, a, b)


def clat_interval(model: TwoGroupModel, q: float) -> Region:
    """The interval with the most probability at an mFDR of at most q; for a two-sided model, one per side.

    Args:
        model: The null and the signals.
        q: The target false discovery rate.

    Examples:
        >>> region = clat.oracles.clat_interval(clat.models.case_1(1000, 0.3, 3.1), 0.1)
        >>> bool(region.power > 0.5)
        True
    """
    return _each_side(model, q, interior=True)


def bh_interval(model: TwoGroupModel, q: float) -> Region:
    """The tail with the most probability at an mFDR of at most q; for a two-sided model, one per side.

    Args:
        model: The null and the signals.
        q: The target false discovery rate.

    Examples:
        >>> region = clat.oracles.bh_interval(clat.models.case_1(1000, 0.3, 3.1), 0.1)
        >>> bool(region.power > 0.5)
        True
    """
    return _each_side(model, q, interior=False)


def rejection_set(model: TwoGroupModel, q: float) -> Region:
    """The set of any shape with the most probability at an mFDR of at most q: where the ratio is highest.

    Args:
        model: The null and the signals.
        q: The target false discovery rate.

    Examples:
        >>> region = clat.oracles.rejection_set(clat.models.case_1(1000, 0.3, 3.1), 0.1)
        >>> bool(region.power > 0.5)
        True
    """
    x = _grid(model)
    null = _mass(model.f0, x[:-1], x[1:])
    signal = _mass(model.f1, x[:-1], x[1:])
    kept = np.flatnonzero(null + signal > 0)
    order = kept[np.argsort(null[kept] / (null + signal)[kept], kind="stable")]
    within = np.cumsum(slack(model, check_level(q), x[order], x[order + 1])) < 0
    chosen = np.isin(kept, order[within])
    first, after = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).T
    lows = x[np.where(first == 0, 0, kept[first])]
    highs = x[np.where(after == kept.size, -1, kept[after - 1] + 1)]
    return _region(model, list(zip(lows, highs, strict=True)))


def lfdr_oracle(model: TwoGroupModel, x: ArrayLike, q: float) -> Bools:
    """Lfdr-oracle's calls: the most values of smallest true lfdr whose mean is at most q."""
    lfdr = model.lfdr(as_vector(x, "x"))
    return running_mean_levels(np.where(np.isnan(lfdr), np.inf, lfdr)) <= check_level(q)


def _grid(model: TwoGroupModel) -> Floats:
    parts = [model.f0, *(model.f1.components if isinstance(model.f1, Mixture) else [model.f1])]
    x = np.unique([ends(_TAIL_AREAS) for part in parts for ends in (part.ppf, part.isf)])
    x = x[np.isfinite(x)]
    distinct = np.diff(x, prepend=-np.inf) > 1e-7 * np.abs(x)  # a narrower cell's mass is mostly rounding
    return np.r_[-np.inf, x[distinct], np.inf]


def _mass(distribution: Any, low: ArrayLike, high: ArrayLike) -> Floats:
    """From the nearer tail, to keep its precision."""
    below = distribution.cdf(high)
    above = distribution.sf(low)
    return np.where(below < above, below - distribution.cdf(low), above - distribution.sf(high))


def _each_side(model: TwoGroupModel, q: float, interior: bool) -> Region:
    """CLAT's own search, with the model's probabilities in place of ranks."""
    check_level(q)
    grid = _grid(model)
    intervals = []
    for sign in {"greater": [1], "less": [-1], "two-sided": [-1, 1]}[model.alternative]:
        x = grid[::-sign]
        if model.alternative == "two-sided":
            x = x[sign * x >= sign * model.f0.median()]
        null, signal = (part.sf(x) if sign > 0 else part.cdf(x) for part in (model.f0, model.f1))
        passed = (1 - model.pi1) * null + model.pi1 * signal
        total = q * passed - (1 - model.pi1) * null
        start = first_at_most(total, total) if interior else np.where(total >= 0, 0, np.arange(x.size))
        end = int(np.argmax(passed - passed[start]))
        if passed[end] - passed[start[end]] > 1e-9 * passed[end]:
            intervals.append((min(x[end], x[start[end]]), max(x[end], x[start[end]])))
    return _region(model, intervals)


def _region(model: TwoGroupModel, intervals: list[Interval]) -> Region:
    null, power = (float(sum(_mass(part, *each) for each in intervals)) for part in (model.f0, model.f1))
    false = (1 - model.pi1) * null
    probability = (1 - model.pi1) * null + model.pi1 * power
    ends = [(float(low), float(high)) for low, high in intervals]
    return Region(ends, probability, false / probability if probability else 0.0, power)
