"""Samples that look like the other group."""

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats
from goldenspike.errors import listing
from goldenspike.notes import Notes

_FEWEST = 4  # in a group
_MARKERS = 15


def check_lookalikes(
    values: Floats, in_first: Bools, names: pd.Index, sides: list[str], notes: Notes
) -> list[str]:
    """Place each sample between the groups, on the features that best tell them apart without it.

    The midpoint is 0 and its own group 1. It is named only if it lies well over, while the rest are cleanly apart.
    """
    if np.bincount(in_first, minlength=2).min() < _FEWEST or values.shape[1] < 5 * _MARKERS:
        return []
    # A batch can shift the lesser markers. A wrong label shows in the very best one too.
    wrong = _places(values, in_first, _MARKERS) < -0.4
    if wrong.any():
        wrong &= _places(values, in_first, 1) < 0
    if not 0 < wrong.mean() <= 0.25 or np.bincount(in_first[~wrong], minlength=2).min() < _FEWEST - 1:
        return []
    rest = _places(values[~wrong], in_first[~wrong], _MARKERS)
    if not (np.mean(rest > 0.25) >= 0.9 and np.median(rest) >= 0.7):
        return []
    for members, (own_side, other) in ((in_first, sides), (~in_first, sides[::-1])):
        if (wrong & members).any():
            notes.warn(
                "lookalike",
                f"{listing(names[wrong & members])}, labelled {own_side!r}, looks like {other!r}. Check its label "
                "against your records, and rerun without it to see what depends on it. Nothing was removed.",
            )
    return list(names[wrong])


def _places(values: Floats, in_first: Bools, n_markers: int) -> Floats:
    sizes = np.array([in_first.sum(), (~in_first).sum()])
    side = (~in_first).astype(int)
    means = np.stack([values[in_first].mean(axis=0), values[~in_first].mean(axis=0)])
    residuals = values - means[side]
    pull = 1 / (sizes[side, None] - 1)
    squares = np.einsum("ij,ij->j", residuals, residuals)
    gaps = (means - means[::-1])[side] - pull * residuals
    # Another wrong label would inflate the variance of just the features that tell, hence the large floor.
    variances = np.maximum(squares - (1 + pull) * residuals**2, 0) + np.quantile(squares, 0.9) + 1e-12
    markers = np.argpartition(gaps**2 / variances, -n_markers, axis=1)[:, -n_markers:]
    gaps, own = (np.take_along_axis(each, markers, 1) for each in (gaps, (1 + pull) * residuals))
    with np.errstate(invalid="ignore", divide="ignore"):
        return 1 + 2 * np.median(own / gaps, axis=1)
