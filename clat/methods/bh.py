"""The step-up procedure of Benjamini and Hochberg."""

import numpy as np

from clat.arrays import Floats
from clat.methods.base import Method, NestedRule, Sample
from clat.proportion import resolve_pi1
from clat.transforms import p_from_z


def adjusted_p(p: Floats) -> Floats:
    """The minimum over j >= i of n p(j) / j, for each p(i). NaN stays NaN and is not counted."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    ratios = p[order] * order.size / np.arange(1, order.size + 1)
    adjusted = np.full(p.size, np.nan)
    adjusted[order] = np.minimum.accumulate(ratios[::-1])[::-1]
    return adjusted


def fit(sample: Sample, *, pi1: float | str = 0.0) -> NestedRule:
    share = resolve_pi1(pi1, sample.z, sample.two_sided)
    p = p_from_z(sample.z, sample.two_sided)
    levels = (1 - share) * adjusted_p(p)
    if pi1 == "storey":
        levels[p > 0.5] = np.inf  # these were counted as nulls to estimate pi1
    return NestedRule(sample.z, levels, pi1=share)


METHOD = Method(
    label="BH",
    citation="Benjamini and Hochberg 1995",
    guarantee="BH controls the FDR for independent or positively dependent tests, if the null is right.",
    fit=fit,
    takes_weights=True,
)
