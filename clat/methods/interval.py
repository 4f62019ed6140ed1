"""CLAT: on each side, reject the interval that holds the most values at an estimated FDR of at most q."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import special

from clat.arrays import Floats, Interval, Ints
from clat.methods.base import Method, Rule, Sample, Selection
from clat.methods.interval_bounds import Histogram, blocks
from clat.proportion import resolve_pi1

FEWEST_TO_BIN = 20_000  # below this, sorting everything is quicker


@dataclass(frozen=True)
class Side:
    """Non-negative z of one side, largest first, with their ranks from 1."""

    z: Floats
    rank: Ints
    min_length: float  # of an interior interval

    @classmethod
    def whole(cls, z: Floats, min_length: float) -> "Side":
        ordered = -np.sort(-z[z >= 0])
        return cls(ordered, np.arange(1, ordered.size + 1), min_length)

    @cached_property
    def p(self) -> Floats:
        return special.ndtr(-self.z)

    @cached_property
    def n_far_above(self) -> Ints:
        """How many values could start an interior interval that ends at each."""
        return np.searchsorted(-self.z, -(self.z + self.min_length))

    def _ends(self, slope: float) -> tuple[Floats, Floats, Ints, Ints]:
        """T, its running minimum, and the places where a tail and an interior interval can end."""
        slack = slope * self.rank - self.p
        lowest = np.minimum.accumulate(np.concatenate([[np.inf], slack]))  # among the first 0, 1, 2, ...
        return (
            slack,
            lowest[1:],
            np.flatnonzero(slack >= 0),
            np.flatnonzero(lowest[self.n_far_above] <= slack),
        )

    def within_reach(self, slope: float) -> "Side":
        """The values that a search at any lesser slope needs: a candidate stays one as the slope rises."""
        size = 1 + np.concatenate(self._ends(slope)[2:]).max(initial=-1)
        return Side(self.z[:size], self.rank[:size], self.min_length)

    def search(self, slope: float) -> tuple[Interval | None, int]:
        """Return the winning interval, if any, and how many more extreme values stay uncalled.

        With T(i) = slope i - p(i), a tail needs T(j) >= 0 and an interior interval T(i) <= T(j). The first
        i at which the running minimum of T is at most T(j) gives both the largest span and length.
        """
        if not self.z.size:
            return None, 0
        slack, lowest, tail_ends, ends = self._ends(slope)
        starts = np.searchsorted(-lowest[: ends.max(initial=0)], -slack[ends])
        spans = self.rank[ends] - self.rank[starts]
        tail_span = int(self.rank[tail_ends[-1]]) if tail_ends.size else 0
        interior_span = int(spans.max(initial=0))
        if max(tail_span, interior_span) <= 1:
            return None, tail_span
        if tail_span >= interior_span:
            return (self.z[tail_ends[-1]], np.inf), 0
        first = starts[spans.argmax()]
        last = ends[spans.argmax()]
        return (self.z[last], self.z[first]), int(self.rank[first]) - 1


class IntervalRule(Rule):
    pi1: float

    def __init__(self, sample: Sample, *, pi1: float | str = 0.0) -> None:
        self.z = sample.z
        self.pi1 = resolve_pi1(pi1, sample.z, sample.two_sided)
        self.n = max(self.z.size, 1)
        self.signs = (1, -1) if sample.two_sided else (1,)
        self.min_length = 2 * np.log(self.n) / np.sqrt(self.n)
        self.histogram = Histogram(self.z, self.min_length) if self.z.size >= FEWEST_TO_BIN else None
        self.whole_sides = (
            [] if self.histogram else [Side.whole(sign * self.z, self.min_length) for sign in self.signs]
        )
        self._reached: dict[float, list[Side]] = {}

    def _sides(self, slope: float) -> list[Side]:
        if self.histogram:
            found = self.histogram.contenders(self.signs, slope, self.min_length)
            return [Side(z, rank, self.min_length) for z, rank in found]
        # Scoring asks for thousands of levels, and near ones can share their values.
        ceiling = 1.3 ** math.ceil(math.log(max(slope, 1e-300), 1.3) + 0.01)
        if ceiling not in self._reached:
            self._reached[ceiling] = [side.within_reach(ceiling) for side in self.whole_sides]
        return self._reached[ceiling]

    def select(self, q: float) -> Selection:
        slope = q / ((1 - self.pi1) * self.n)
        sides = self._sides(slope)
        intervals = []
        n_uncalled = 0
        for sign, side in zip(self.signs, sides, strict=True):
            interval, beyond = side.search(slope)
            n_uncalled += beyond
            if interval is not None:
                intervals.append(interval if sign > 0 else (-interval[1], -interval[0]))
        rejected = np.zeros(self.z.size, dtype=bool)
        for block, (low, high) in product(blocks(self.z.size), intervals):
            rejected[block] |= (self.z[block] >= low) & (self.z[block] <= high)
        return Selection(rejected, intervals, n_uncalled)


METHOD = Method(
    label="CLAT",
    citation="Zhao, Where to find needles in a haystack?",
    guarantee="CLAT's guarantee is asymptotic and assumes independent tests: with few signals it can exceed q. "
    "Its calls need not be nested in q, so it has no adjusted p-value.",
    fit=IntervalRule,
    takes_weights=True,
)
