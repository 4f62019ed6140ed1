"""Signs that the calls should not be trusted."""

from contextlib import suppress

import numpy as np

from clat.arrays import Floats, Interval
from clat.errors import Doubt, FitError
from clat.nulls import fit_null

CENTRE = "centre"  # the code of the doubt about it
_FEWEST = 100
_MOST = 50_000
# Weak signals alone widen and shift the centre a little, so this much is let pass, and chance on top of it.
_TOLERANCE = 0.1
_CHANCE = 4.0  # in units of 1 / sqrt(n): two to three standard errors of the fitted sd or mean


def check_centre(z: Floats) -> list[str]:
    """Warn if the centre of the z-values is clearly wider than N(0, 1), or shifted."""
    if z.size < _FEWEST:
        return []
    z = z[:: z.size // _MOST | 1]
    lower, median, upper = np.quantile(z.clip(-40, 40), [0.25, 0.5, 0.75])
    spread = (upper - lower) / 1.349
    # Signals move the quartiles, and chance moves the fit, so both must agree.
    margin = _TOLERANCE + _CHANCE / np.sqrt(z.size)
    if max(spread - 1, abs(median)) <= margin:
        return []
    mean = median
    sd = spread
    with suppress(FitError):
        fit = fit_null(z)
        mean = fit.mean
        sd = fit.sd
    signs = {"wider": min(sd, spread) - 1, "shifted": min(abs(mean), abs(median))}
    faults = [fault for fault, size in signs.items() if size > margin]
    if not faults:
        return []
    text = (
        f"The centre of the z-values is {' and '.join(faults)} (mean {mean:.2f}, sd {sd:.2f}) compared with the null "
        "(mean 0, sd 1). Either much has really changed, or shared noise has moved the tests together and many calls "
        "are false: z alone can't tell which. Only where few can have changed, as in a spike-in, use "
        '`null="empirical"`: elsewhere it loses real signal, and can still call noise.'
    )
    flags = {fault: fault in faults for fault in signs}
    return [Doubt(text, CENTRE, mean=float(mean), sd=float(sd), **flags)]


def check_region(intervals: list[Interval]) -> list[str]:
    """A pile of values near 0, such as ties, can be dense enough to be taken for signal."""
    if any(max(abs(low), abs(high)) < 1 for low, high in intervals):
        return [
            "Values with |z| below 1 were rejected because they are crowded, not because they are extreme. "
            'Look for ties or constant features, or use method "bh".'
        ]
    return []
