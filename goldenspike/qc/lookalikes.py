"""Samples that look like the other group."""

import numpy as np

from clat.arrays import Bools, Floats, Ints

_FEWEST = 4  # in a group
_MARKERS = 15


def lookalikes(values: Floats, in_first: Bools) -> Ints:
    """The rows of the samples that lie well over in the other group, while the rest are cleanly apart."""
    nobody = np.empty(0, int)
    if np.bincount(in_first, minlength=2).min() < _FEWEST or values.shape[1] < 5 * _MARKERS:
        return nobody
    # A batch can shift the lesser markers. A wrong label shows in the very best one too.
    wrong = _places(values, in_first, _MARKERS) < -0.4
    if wrong.any():
        wrong &= _places(values, in_first, 1) < 0
    if not 0 < wrong.mean() <= 0.25 or np.bincount(in_first[~wrong], minlength=2).min() < _FEWEST - 1:
        return nobody
    rest = _places(values[~wrong], in_first[~wrong], _MARKERS)
    if not (np.mean(rest > 0.25) >= 0.9 and np.median(rest) >= 0.7):
        return nobody
    return np.flatnonzero(wrong)


def _places(values: Floats, in_first: Bools, n_markers: int) -> Floats:
    """Each sample's place on the features that best part the groups without it: 1 at its own, and 0 midway."""
    sizes = np.array([in_first.sum(), (~in_first).sum()])
    side = (~in_first).astype(int)
    means = np.stack([values[in_first].mean(axis=0), values[~in_first].mean(axis=0)])
    residuals = values - means[side]
    pull = 1 / (sizes[side, None] - 1)
    squares = np.einsum("ij,ij->j", residuals, residuals)
    # `pull` is how far leaving a sample out moves its group's mean, for each unit of its residual.
    gaps = (means - means[::-1])[side] - pull * residuals
    # Another wrong label would inflate the variance of just the features that tell, hence the large floor.
    variances = np.maximum(squares - (1 + pull) * residuals**2, 0) + np.quantile(squares, 0.9) + 1e-12
    markers = np.argpartition(gaps**2 / variances, -n_markers, axis=1)[:, -n_markers:]
    gaps, own = (np.take_along_axis(each, markers, 1) for each in (gaps, (1 + pull) * residuals))
    with np.errstate(invalid="ignore", divide="ignore"):
        return 1 + 2 * np.median(own / gaps, axis=1)
