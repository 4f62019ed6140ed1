"""The hidden factors in words."""

import numpy as np

from clat.arrays import Floats
from goldenspike.errors import listing
from goldenspike.qc.association import Column, association
from goldenspike.stats.inference.factors import Factors


def describe_factors(factors: Factors, columns: list[Column], design: Floats) -> list[str]:
    """For the summary: what was done with the hidden factors, and which columns each follows."""
    if not factors.share.size:
        return ["Hidden factors: none stands out from the noise"]
    followed: list[list[str]] = [[] for _ in factors.share]
    for column in columns:
        if link := association(column, factors.scores, design):
            for index in np.flatnonzero((link.adjusted >= 0.25) & (link.p < 0.01 / len(columns))):
                followed[index].append(column.name)
    follows = [f"factor {i} follows {listing(names, 4)}" for i, names in enumerate(followed, 1) if names]
    lines = [
        f"Hidden factors: {factors.share.size}, with {factors.share.sum():.0%} of the residual variance; "
        + ("; ".join(follows) or "none follows a column of the samples")
    ]
    if kept := [str(i) for i in np.flatnonzero(factors.kept) + 1]:
        lines.append(
            f"Factor {', '.join(kept)} goes with the comparison more than chance allows, so it was kept in the "
            "effects. It is probably biology, but could be a batch"
        )
    return lines
