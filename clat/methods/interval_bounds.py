"""Sparing CLAT a full sort. A histogram bounds T in each bin, and only a few bins can hold the winner's ends."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from clat.arrays import Bools, Floats, Ints

BLOCK = 2**16  # values per pass, so that the work stays in cache
_REACH = 7  # the outermost bins hold all from this z on
_ROUNDING = 1e-12


def blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, size, BLOCK))


def first_at_most(values: Floats, limits: Floats) -> Ints:
    """For each limit, the first i with values[i] <= limit, or the number of values if there is none."""
    return np.searchsorted(-np.minimum.accumulate(values), -limits)


class Histogram:
    """Bin `last + k` holds the z with trunc(z / width) = k, so the middle one serves both sides."""

    def __init__(self, z: Floats, min_length: float) -> None:
        # A power of two makes the edges exact. Four bins are too short to be an interior interval.
        per_unit = 2 ** int(np.clip(np.ceil(np.log2(4 / max(min_length, 1e-9))), 3, 12))
        self.z = z
        self.last = _REACH * per_unit
        self.width = 1 / per_unit
        self.bins = np.empty(z.size, dtype=np.uint16)
        self.counts = np.zeros(2 * self.last + 1, dtype=np.intp)
        for block in blocks(z.size):
            scaled = z[block].clip(-_REACH, _REACH)
            scaled *= per_unit
            bins = scaled.astype(np.intp)
            bins += self.last
            self.bins[block] = bins
            self.counts += np.bincount(bins, minlength=self.counts.size)

    def contenders(
        self, signs: tuple[int, ...], slope: float, min_length: float
    ) -> list[tuple[Floats, Ints]]:
        """For each side, the values of sign * z that the search needs, largest first, and their ranks from 1."""
        inward = [self.last + sign * np.arange(self.last, -1, -1) for sign in signs]
        needed = [self._needed(self.counts[side], slope, min_length) for side in inward]
        wanted = np.zeros(self.counts.size, dtype=bool)
        for side, flags in zip(inward, needed, strict=True):
            wanted[side[flags]] = True
        values = np.concatenate(
            [self.z[block][wanted.take(self.bins[block])] for block in blocks(self.z.size)]
        )
        values.sort()
        found = []
        for sign, side, flags in zip(signs, inward, needed, strict=True):
            ordered = values[::-1] if sign > 0 else -values
            ordered = ordered[ordered >= (0 if flags[-1] else self.width)]
            counts = self.counts[side]
            skipped = np.repeat(np.cumsum(counts * ~flags), counts * flags)[: ordered.size]
            found.append((ordered, np.arange(1, ordered.size + 1) + skipped))
        return found

    def _needed(self, counts: Ints, slope: float, min_length: float) -> Bools:
        """Which of a side's bins, from the outermost in, can hold the end or the start of the winning candidate."""
        filled = np.flatnonzero(counts)
        z_low = (self.last - filled) * self.width
        z_high = np.where(filled == 0, np.inf, z_low + self.width)
        p_low = special.ndtr(-z_high)
        p_high = special.ndtr(-z_low)
        last = np.cumsum(counts[filled])
        first = last - counts[filled] + 1
        margin = _ROUNDING * (slope * last + p_high)
        # Bounds on T = slope rank - p: of any value in a bin, of its first, and of its last.
        least = slope * first - p_high - margin
        most = slope * last - p_low + margin
        first_most = slope * first - p_low + margin
        # The middle bin's count includes the other side's values, so its last rank is only a ceiling.
        last_least = np.where(filled == self.last, -np.inf, slope * last - p_high - margin)

        own = np.arange(filled.size)
        start = np.minimum(first_at_most(first_most, last_least), own)
        sure_span = np.where(
            last_least >= 0, last, (last - first[start]) * (z_low[start] > z_high + min_length)
        )
        earliest = first_at_most(least, most)
        best_span = np.where(
            most >= 0, last, (last - first[earliest]) * (z_high[earliest] > z_low + min_length)
        )
        ends = best_span >= sure_span.max(initial=1)

        latest = np.minimum(first_at_most(first_most, least), own)
        opened, closed = (np.bincount(edge[ends], minlength=own.size + 1) for edge in (earliest, latest + 1))
        needed = np.zeros(counts.size, dtype=bool)
        needed[filled] = ends | (
            (np.cumsum(opened - closed)[:-1] > 0) & (least <= most[ends].max(initial=-np.inf))
        )
        return needed
