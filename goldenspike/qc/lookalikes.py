"""Samples that look like the other group."""

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats
from goldenspike.errors import listing
from goldenspike.notes import Notes

_FEWEST = 4  # in a group


def check_lookalikes(
    values: Floats, in_first: Bools, names: pd.Index, sides: list[str], notes: Notes
) -> list[str]:
    """Place each sample between the two groups' means, as learnt without it.

    A sample is named only if it lies well on the wrong side while the rest are cleanly apart.
    """
    sizes = np.array([in_first.sum(), (~in_first).sum()])
    if sizes.min() < _FEWEST or values.shape[1] < 20:
        return []
    sign, size = np.where(in_first, 1.0, -1.0), np.where(in_first, *sizes)
    means = np.stack([values[in_first].mean(axis=0), values[~in_first].mean(axis=0)])
    difference, residuals = means[0] - means[1], values - means[(~in_first).astype(int)]
    variance = np.einsum("ij,ij->j", residuals, residuals) / (len(values) - 2)
    # A wrong label inflates the variance of just the features that tell, so they are barely standardised.
    weights = 1 / (variance + 3 * np.median(variance) + 1e-12)
    toward, own = residuals @ (difference * weights) * sign, np.square(residuals) @ weights
    gap, pull = difference**2 @ weights, 1 / (size - 1)
    # The product of the left-out sample about the midpoint with the left-out difference, over the latter's length.
    product = gap / 2 + toward - pull * (1 + pull / 2) * own
    scores = product / np.sqrt(np.maximum(gap - 2 * pull * toward + pull**2 * own, 1e-300))
    typical = np.array([np.median(scores[in_first]), np.median(scores[~in_first])])
    expected = np.where(in_first, *typical)
    wrong = scores < -0.5 * np.where(in_first, *typical[::-1])
    spread = np.sqrt(np.mean((scores - expected)[~wrong] ** 2)) if not wrong.all() else np.inf
    if typical.min() <= 0 or typical.sum() < (5 + 40 / len(values)) * spread or wrong.mean() > 0.25:
        return []
    for members, (own_side, other) in ((in_first, sides), (~in_first, sides[::-1])):
        if (wrong & members).any():
            notes.warn(
                f"{listing(names[wrong & members])}, labelled {own_side!r}, looks like {other!r}. Check its label "
                "against your records, and rerun without it to see what depends on it. Nothing was removed."
            )
    return list(names[wrong])
