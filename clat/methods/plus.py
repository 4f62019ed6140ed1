"""CLAT, and also every lone strong hit: any p-value of at most q / (2 n)."""

import numpy as np
from scipy import special

from clat.methods.base import Method, Selection
from clat.methods.interval import IntervalRule


class PlusRule(IntervalRule):
    def select(self, q: float) -> Selection:
        own = super().select(q)
        limit = -special.ndtri(q / (2 * self.n * len(self.signs)))
        rejected = own.rejected
        intervals = []
        n_uncalled = 0
        for sign in self.signs:
            z = sign * self.z
            region = [
                (min(sign * a, sign * b), max(sign * a, sign * b))
                for a, b in own.intervals
                if sign * (a + b) > 0
            ]
            if (strong := z >= limit).any():
                rejected |= strong
                lowest = z[strong].min()
                if region and not (~rejected & (z > region[0][0])).any():  # the two run into one tail
                    lowest = min(lowest, region.pop()[0])
                region.append((lowest, np.inf))
            if region:
                n_uncalled += int(np.count_nonzero(~rejected & (z > region[0][0])))
            intervals += [(low, high) if sign > 0 else (-high, -low) for low, high in region]
        return Selection(rejected, intervals, n_uncalled)


METHOD = Method(
    label="CLAT-plus",
    citation="a variant of Zhao's CLAT that also rejects every p-value of at most q / 2n",
    guarantee="CLAT-plus has no proof: in simulations with a few signals its FDR is up to a fifth above q. "
    "It has no adjusted p-value.",
    fit=PlusRule,
    takes_weights=True,
)
