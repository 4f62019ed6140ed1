"""CLAT-plus without its interior candidates: a tail on each side, and every lone strong hit."""

import numpy as np

from clat.arrays import Floats
from clat.methods.base import Method, NestedRule, Sample
from clat.proportion import resolve_pi1
from clat.transforms import p_from_z


def fit(sample: Sample, *, pi1: float | str = 0.0) -> NestedRule:
    share = resolve_pi1(pi1, sample.z, sample.two_sided)
    signs = (1, -1) if sample.two_sided else (1,)
    levels = np.ones(sample.z.size)
    for sign in signs:
        z = sign * sample.z
        members = np.flatnonzero(z >= 0)
        members = members[np.argsort(-z[members])]
        p = p_from_z(z[members], two_sided=False)
        as_lone_hit = 2 * len(signs) * z.size * p
        in_tail = (1 - share) * z.size * _least_slope(p)
        levels[members] = np.minimum(levels[members], np.minimum(in_tail, as_lone_hit))
    return NestedRule(sample.z, levels, pi1=share)


def _least_slope(p: Floats) -> Floats:
    """For each value, the least p(j) / j of the tails that hold it. A tail of one value rejects nothing."""
    slopes = p / np.arange(1, p.size + 1)
    slopes[:1] = np.inf
    return np.minimum.accumulate(slopes[::-1])[::-1]


METHOD = Method(
    label="CLAT-tail",
    citation="a variant of Zhao's CLAT that rejects only tails",
    guarantee="CLAT-tail has no proof: in simulations with a few signals its FDR is up to a fifth above q. "
    "It calls exactly the q-values of at most q.",
    fit=fit,
    takes_weights=True,
)
