"""Telling sequencing counts, and abundances such as TPM, from intensities and logs."""

import numpy as np

from clat.arrays import Floats

COUNTS = "counts"
ABUNDANCES = "tpm"
TOO_LARGE_FOR_A_LOG = 50
_LOWEST_INTENSITY = 20
_MANY_ZEROS = 0.002  # arrays have fewer, if any
_UNEVEN_DEPTH = 1.6  # abundances are on one scale in every sample, and counts need not be


def are_whole(finite: Floats) -> bool:
    return bool(
        finite.size >= 20 and finite.any() and finite.min() >= 0 and (finite == np.rint(finite)).all()
    )


def kind_of(values: Floats) -> str | None:
    """COUNTS, ABUNDANCES or None, from a subsample of samples by features. Intensities never reach down towards 1."""
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    if not positive.size or finite.min() < 0 or positive.min() > _LOWEST_INTENSITY:
        return None
    if are_whole(finite):
        return COUNTS
    if positive.max() <= TOO_LARGE_FOR_A_LOG:
        return None
    if _are_often_whole(positive):
        return COUNTS
    if positive.size > (1 - _MANY_ZEROS) * finite.size or positive.max() < 10 * np.median(positive):
        return None
    return (
        COUNTS
        if finite.size == values.size and np.mean(positive < 1) < 0.1 and _depths_differ(values)
        else ABUNDANCES
    )


def _are_often_whole(positive: Floats) -> bool:
    """As estimated counts are, wherever a gene shares no read with another. Rounding gives as many halves."""
    above_floor = positive[positive > positive.min()]
    small = above_floor[above_floor < 100]  # larger values may have been rounded to a few digits
    fractions = (small if small.size >= 50 else above_floor[above_floor < 1000]) % 1
    return fractions.size >= 20 and bool(np.mean(fractions == 0) > 0.05 + 3 * np.mean(fractions == 0.5))


def _depths_differ(values: Floats) -> bool:
    if not (everywhere := (values > 0).all(axis=0)).any():
        return False
    logs = np.log(values[:, everywhere])
    return bool(np.ptp(np.median(logs - logs.mean(axis=0), axis=1)) > np.log(_UNEVEN_DEPTH))
