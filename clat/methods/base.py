"""What a method is given, and what it gives back."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clat.arrays import Bools, Floats, Interval


@dataclass(frozen=True)
class Sample:
    """Statistics without NaN that are N(0, 1) under the null. A one-sided test looks for large ones."""

    z: Floats
    two_sided: bool
    null_pi0: float | None = None  # set when the null was fitted to the data


@dataclass(frozen=True)
class Selection:
    rejected: Bools
    intervals: list[Interval]
    n_extreme_uncalled: int


class Rule(ABC):
    """A method after fitting: everything that does not depend on the level."""

    pi1: float | None = None
    lfdr: Floats | None = None
    warnings: tuple[str, ...] = ()
    region_varies = False  # with a covariate

    @abstractmethod
    def select(self, q: float) -> Selection: ...


@dataclass
class NestedRule(Rule):
    """A rule whose calls only grow with q. `levels` holds the least q that rejects each hypothesis."""

    z: Floats
    levels: Floats
    pi1: float | None = None
    lfdr: Floats | None = None
    warnings: tuple[str, ...] = ()

    def select(self, q: float) -> Selection:
        rejected = self.levels <= q
        called = np.sort(self.z[rejected])
        uncalled = np.sort(self.z[~rejected])
        # A run of calls ends where an uncalled value comes between two of them.
        gap, first, count = np.unique(
            np.searchsorted(uncalled, called), return_index=True, return_counts=True
        )
        low = called[first]
        high = called[first + count - 1]
        beyond = np.sum(gap[:1][low[:1] < 0]) + np.sum(uncalled.size - gap[-1:][high[-1:] > 0])
        low[(gap == 0) & (low < 0)] = -np.inf
        high[(gap == uncalled.size) & (high > 0)] = np.inf
        return Selection(rejected, list(zip(low, high, strict=True)), int(beyond))


@dataclass(frozen=True)
class Method:
    """A registered method. The keyword-only arguments of `fit` are its options."""

    label: str
    citation: str
    guarantee: str
    fit: Callable[..., Rule]
    fits_null: bool = False  # its default null is the maximum-likelihood one, with no floor
    takes_weights: bool = False  # it reads only the small p-values, so those may be divided by weights

    @cached_property
    def options(self) -> frozenset[str]:
        parameters = inspect.signature(self.fit).parameters.values()
        return frozenset(each.name for each in parameters if each.kind is each.KEYWORD_ONLY)
