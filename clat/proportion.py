"""Estimates of pi1, the share of hypotheses that are not null."""

from numbers import Real

import numpy as np

from clat.arrays import Floats
from clat.errors import ClatError, FitError
from clat.smoothing import linear_bins
from clat.transforms import p_from_z

FEWEST_TO_ESTIMATE = 20
_INSTEAD = 'Use method "clat" or "bh" with pi1 left at 0, which is always safe, or give pi1 as a number.'


def resolve_pi1(pi1: float | str, z: Floats, two_sided: bool) -> float:
    """Turn the `pi1` option into a number in [0, 1)."""
    if isinstance(pi1, Real) and 0 <= float(pi1) < 1:
        return float(pi1)
    if pi1 not in ("jin-cai", "storey"):
        raise ClatError(f'pi1 must be a number in [0, 1), "jin-cai" or "storey"; got {pi1!r}')
    if z.size < FEWEST_TO_ESTIMATE:
        raise FitError(f"Estimating pi1 needs at least {FEWEST_TO_ESTIMATE} values, not {z.size}. {_INSTEAD}")
    estimate = jin_cai(z) if pi1 == "jin-cai" else storey(p_from_z(z, two_sided))
    if estimate > 0.95:
        raise FitError(
            f"The {pi1} estimate leaves almost no nulls (pi1 = {estimate:.3f}): there are too few large "
            f"p-values to count them, and nearly everything would be rejected. {_INSTEAD}"
        )
    return estimate


def storey(p: Floats) -> float:
    """One minus twice the share of p-values above 1/2 (Storey 2002, with lambda = 1/2)."""
    return max(0.0, 1 - 2 * float(np.mean(p > 0.5)))


def jin_cai(z: Floats) -> float:
    """The Fourier estimate of Jin and Cai (2007) for a N(0, 1) null.

    It is the maximum over t = 0, 0.1, ... <= sqrt(ln n) of 1 minus the mean over x = 0, 0.01, ..., 1,
    weighted by 1 - x, of exp(t^2 x^2 / 2) mean(cos(t x z)).
    """
    tenths = np.arange(int(10 * np.sqrt(np.log(z.size))) + 1)
    hundredths = np.arange(101)
    thousandths = np.outer(tenths, hundredths)
    null_share = np.exp((thousandths / 1000) ** 2 / 2) * _mean_cosines(z, int(thousandths.max()))[thousandths]
    return max(0.0, 1 - float(np.average(null_share, axis=1, weights=100 - hundredths).min()))


def _mean_cosines(z: Floats, highest: int) -> Floats:
    """mean(cos(k z / 1000)) for k up to `highest`. All share the period 2000 pi, so one FFT gives them."""
    points = 2**19
    position = np.abs(z[np.isfinite(z)]) % (2000 * np.pi) * (points / (2000 * np.pi))
    k = np.arange(highest + 1)
    counts = linear_bins(position, points + 2)
    counts[:2] += counts[points:]
    # Dividing by sinc^2 undoes the smoothing that linear binning adds.
    means = np.fft.rfft(counts[:points])[k].real / np.sinc(k / points) ** 2 / z.size
    means[0] = 1  # infinite z count here, and average out at every other frequency
    return means
