"""Background correction: intensity is normal noise plus exponential signal. The methods differ in how they fit that."""

import numpy as np
from scipy import special

from clat import FitError
from clat.arrays import Floats
from clat.smoothing import kernel_bandwidth, linear_bins
from goldenspike.pp.simplex import simplex_search

_GRID = 2**14


def correct_background(intensity: Floats) -> Floats:
    """RMA's (Irizarry et al. 2003).

    mu is the mode of the values below the overall mode. sigma is sqrt(2) times the root mean square distance from mu
    of the values below it, and 1 / alpha is the mode of the distances above it.
    """
    ordered = np.sort(intensity)
    mu = _mode(ordered[ordered < _mode(ordered)])
    below = ordered[ordered < mu] - mu
    above = ordered[ordered > mu] - mu
    signal_mean = _mode(above)
    if below.size < 2 or signal_mean <= 0:
        raise FitError("its intensities don't look like background plus signal")
    sigma = float(np.sqrt(2 * (below @ below) / (below.size - 1)))
    return expected_signal(intensity, mu, sigma, signal_mean)


def expected_signal(intensity: Floats, mu: float, sigma: float, signal_mean: float) -> Floats:
    """E[signal | intensity] = a + sigma phi(a / sigma) / Phi(a / sigma), with a = intensity - mu - sigma^2 alpha."""
    a = intensity - mu - sigma**2 / signal_mean
    return np.maximum(a + sigma * _density_over_mass(a / sigma), 1e-6)


def _density_over_mass(z: Floats) -> Floats:
    """phi / Phi, in a form that stays finite far into both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))


def fit_by_likelihood(intensity: Floats) -> tuple[float, float, float]:
    """mu, sigma and the signal's mean (Silver, Ritchie and Smyth 2009).

    On real arrays the maximum is often where sigma is 0 and mu is the lowest value. So mu is searched in units of
    sigma from there, which keeps that corner smooth. There can be a second maximum; as in the paper, the search starts
    from that of the saddle-point approximation, which decides between them.
    """
    from scipy import optimize

    known = intensity[np.isfinite(intensity)]
    x, counts = np.unique(known, return_counts=True)
    if x.size < 3:
        raise FitError("it has too few distinct intensities")
    lowest = x[0]
    x = x - x[0]
    share = counts / known.size

    def loss(parameters: Floats) -> tuple[float, Floats]:
        place = parameters[0]
        (sigma, mean) = np.exp(parameters[1:])
        above = share @ x - place * sigma
        ratio = sigma / mean
        u = x / sigma - place - ratio
        pull = share * _density_over_mass(u)
        value = share @ special.log_ndtr(u) - np.log(mean) - above / mean + ratio**2 / 2
        slopes = [
            ratio - pull.sum(),
            ratio * (place + ratio - pull.sum()) - pull @ x / sigma,
            above / mean - 1 - ratio * (ratio - pull.sum()),
        ]
        return -value, -np.array(slopes)

    mu = next((each for each in np.quantile(known, [0.05, 0.1]) - lowest if each > 0), 0.05 * x[-1])
    sigma = np.sqrt(np.average((x[x < mu] - mu) ** 2, weights=share[x < mu]))
    rough = np.array([mu + lowest, np.log(sigma), np.log(max(share @ x - mu, 1e-6))])
    with np.errstate(all="ignore"):
        start = simplex_search(lambda parameters: _saddle_point_loss(parameters, x + lowest, share), rough)
    start[1] = max(start[1], np.log(x[-1]) - 20)
    start[0] = (start[0] - lowest) / np.exp(start[1])
    limits = (np.log(x[-1]) - 25, np.log(x[-1]) + 1)
    found = optimize.minimize(
        loss,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None), limits, limits],
        options={"ftol": 1e-14, "gtol": 1e-9},
    ).x
    return lowest + found[0] * np.exp(found[1]), np.exp(found[1]), np.exp(found[2])


def _saddle_point_loss(parameters: Floats, x: Floats, share: Floats) -> float:
    """To second order, from the cumulant function K(t) = mu t + sigma^2 t^2 / 2 - log(1 - mean t), at K'(t) = x."""
    above = x - parameters[0]
    (sigma, mean) = np.exp(parameters[1:])
    # w = mean / (1 - mean t) is the positive root of w^2 - b w - sigma^2.
    b = above - sigma**2 / mean
    root = np.sqrt(b * b + 4 * sigma**2)
    w = np.where(b > 0, (b + root) / 2, 2 * sigma**2 / (root - b))
    t = 1 / mean - 1 / w
    second = sigma**2 + w * w
    part = w * w / second
    log_density = (
        np.log(w / mean)
        - np.log(2 * np.pi * second) / 2
        - t * (above - sigma**2 * t / 2)
        + part * part * (3 / 4 - 5 / 6 * part)
    )
    return float(np.nan_to_num(-share @ log_density, nan=np.inf))


def noise_from_detection(intensity: Floats, p: Floats) -> tuple[float, float]:
    """The negative controls' mean and sd. p is the share of them above a probe, so one lies at each of its steps."""
    known = np.isfinite(intensity) & np.isfinite(p)
    order = np.lexsort((intensity[known], -p[known]))
    x = intensity[known][order]
    steps = -np.diff(p[known][order])
    if np.count_nonzero(steps) < 2:
        raise FitError("its detection p-values take too few values to show the negative controls")
    controls = ((x[1:] + x[:-1]) / 2)[steps > 0]
    counts = steps[steps > 0] / steps[steps > 0].min()
    mu = np.average(controls, weights=counts)
    return float(mu), float(np.sqrt(counts @ (controls - mu) ** 2 / (counts.sum() - 1)))


def _mode(ordered: Floats) -> float:
    """The peak of an Epanechnikov kernel estimate. The grid is affy's, since its step shows in the results."""
    if ordered.size < 2 or ordered[0] == ordered[-1]:
        raise FitError("it has too few distinct intensities")
    bandwidth = (
        kernel_bandwidth(ordered) or 0.9 * ordered.std(ddof=1) * ordered.size**-0.2
    )  # if half are tied
    grid, step = np.linspace(ordered[0] - 7 * bandwidth, ordered[-1] + 7 * bandwidth, _GRID, retstep=True)
    counts = linear_bins(((ordered - grid[0]) / step).clip(0, _GRID - 1.001), _GRID)
    reach = np.sqrt(5) * bandwidth / step
    kernel = 1 - (np.arange(-int(reach), int(reach) + 1) / reach) ** 2
    density = np.convolve(counts, kernel)[int(reach) :][:_GRID]
    candidates = np.linspace(ordered[0] - 3 * bandwidth, ordered[-1] + 3 * bandwidth, _GRID)
    return float(candidates[np.interp(candidates, grid, density).argmax()])
