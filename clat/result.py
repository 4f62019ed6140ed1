"""The outcome of a multiple-testing procedure."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Bools, Floats, Interval
from clat.methods import METHODS
from clat.nulls import NullFit


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `clat.reject` returns. Printing it gives a summary.

    Attributes:
        rejected: One bool per input value, in input order. False where the input is NaN.
        intervals: The rejection region, as closed (low, high) pairs on the scale of the input.
        region_varies: True if the region depends on a covariate or a weight. `intervals` then spans the calls.
        n_tested: How many values were not NaN.
        n_extreme_uncalled: Values left uncalled although more extreme than the region on their side,
            lone hits that CLAT may not reject and, if nothing was called, those that pass Bonferroni's correction.
        null: The null distribution, in words. `null_fit` has the numbers of an empirical one.
        pi1: The share of non-nulls that the method assumed or estimated, if it uses one.
        lfdr: The local fdr of each value, from the methods that estimate it.
        warnings: Reasons to doubt the calls.
        qvalue: The smallest q at which each value is rejected, from the methods whose calls only grow with q.
    """

    rejected: Bools
    intervals: list[Interval]
    region_varies: bool
    method: str
    q: float
    alternative: str
    n_tested: int
    n_extreme_uncalled: int
    null: str
    null_fit: NullFit | None
    pi1: float | None
    lfdr: Floats | None
    warnings: tuple[str, ...]
    qvalue: Floats | None = None

    @property
    def n_rejected(self) -> int:
        return int(np.count_nonzero(self.rejected))

    def describe(self) -> list[str]:
        """The lines of the summary, without the warnings."""
        method = METHODS[self.method]
        pi1 = f", pi1 = {self.pi1:.3g}" if self.pi1 else ""
        untested = self.rejected.size - self.n_tested
        region = " and ".join(f"[{low:.4g}, {high:.4g}]" for low, high in self.intervals[:6]) or "empty"
        if len(self.intervals) > 6:
            region += f" and {len(self.intervals) - 6} more intervals"
        return [
            f"{method.label} at q = {self.q:g}, {self.alternative}, null {self.null}{pi1}",
            f"Rejected {self.n_rejected:,} of {self.n_tested:,} tested"
            + (f" ({untested:,} not tested)" if untested else ""),
            f"Region: differs between tests, within {region}"
            if self.region_varies and self.intervals
            else f"Region: {region}",
            f"More extreme values left uncalled: {self.n_extreme_uncalled:,}",
            method.guarantee,
        ]

    def explain_uncalled(self) -> list[str]:
        """Why extreme values were passed over, if any were, and what to do."""
        if not self.n_extreme_uncalled:
            return []
        if any(np.isfinite(interval).all() for interval in self.intervals) or self.region_varies:
            return [
                f"{self.n_extreme_uncalled:,} feature(s) with more extreme z than some calls on their side were left "
                "uncalled, as this method allows. Check the smallest p-values, and their padj."
            ]
        return [
            f"{self.n_extreme_uncalled:,} strong hit(s) were left uncalled because they stand alone on their side, "
            f"and {METHODS[self.method].label} needs more company for a call. "
            'Methods "clat-tail" and "bh" can call a lone hit.'
        ]

    def __repr__(self) -> str:
        return "\n".join([*self.describe(), *(f"Warning: {warning}" for warning in self.warnings)])
