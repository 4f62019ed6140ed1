"""A robust smooth curve through a cloud of points."""

import numpy as np

from clat.arrays import Floats


def lowess(x: Floats, y: Floats, span: float) -> Floats:
    """Cleveland's (1979) local lines with three rounds of bisquare weights, at each x.

    Lines are fitted at points 1% of the range apart, and joined. statsmodels has the same method, but here the weights
    are shared by the rounds, and nothing heavy is loaded.
    """
    order = np.argsort(x, kind="stable")
    x = x[order]
    y = y[order]
    width = min(x.size, max(2, int(span * x.size + 1e-7)))
    anchors = [0]
    while x[anchors[-1]] < x[-1]:
        beyond = x.searchsorted(x[anchors[-1]] + np.array([0, 0.01 * (x[-1] - x[0])]), "right")
        anchors.append(max(beyond[0], beyond[1] - 1))
    at = x[anchors]
    # The nearest `width` points start where moving the window on would no longer bring its ends closer.
    first = np.searchsorted(x[:-width] + x[width:], 2 * at) if width < x.size else np.zeros(at.size, int)
    reach = np.maximum(at - x[first], x[first + width - 1] - at)
    ends = np.maximum(first + width, x.searchsorted(at, "right"))
    windows = [slice(*each) for each in zip(first, ends, strict=True)]
    kernels = [_tricube(x[window], *each) for window, *each in zip(windows, at, reach, strict=True)]
    centred = x - x.mean()
    trust = np.ones(x.size)
    terms = np.stack([np.ones(x.size), centred, y, centred * centred, centred * y])
    for _ in range(4):
        weighted = terms * trust
        sums = np.array(
            [weighted[:, window] @ kernel for window, kernel in zip(windows, kernels, strict=True)]
        ).T
        with np.errstate(invalid="ignore", divide="ignore"):
            mean_x, mean_y, mean_xx, mean_xy = sums[1:] / sums[0]
            spread = mean_xx - mean_x**2
            slope = np.where(spread > (0.001 * (x[-1] - x[0])) ** 2, (mean_xy - mean_x * mean_y) / spread, 0)
        heights = np.where(sums[0] > 0, mean_y + slope * (centred[anchors] - mean_x), y[anchors])
        fitted = np.interp(x, at, heights)
        misses = np.abs(y - fitted)
        scale = 6 * np.median(misses)
        if scale <= 1e-7 * misses.mean():
            break
        trust = np.square(1 - np.square(np.minimum(misses / scale, 1)))
    result = np.empty(x.size)
    result[order] = fitted
    return result


def _tricube(x: Floats, at: float, reach: float) -> Floats:
    distance = np.abs(x - at) / (reach or 1)
    inner = np.maximum(1 - distance * distance * distance, 0)
    return inner * inner * inner
