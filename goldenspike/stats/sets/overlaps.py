"""Grouping sets that share most of their genes, since they tell of one finding."""

from typing import Any

import numpy as np

from clat.arrays import Ints


def leaders(members: Any, directions: np.ndarray) -> Ints:
    """For sets in order of evidence: the first leader of the same direction that shares most of the smaller one."""
    sizes = np.diff(members.indptr)
    by_gene = members.tocsc()
    counts = np.diff(by_gene.indptr)
    leader = np.full(sizes.size, -1)
    for own in range(sizes.size):
        if leader[own] < 0:
            genes = members.indices[members.indptr[own] : members.indptr[own + 1]]
            lengths = counts[genes]
            entries = np.repeat(by_gene.indptr[genes] - lengths.cumsum() + lengths, lengths) + np.arange(
                lengths.sum()
            )
            shared = np.bincount(by_gene.indices[entries], minlength=sizes.size)
            leader[
                (leader < 0) & (2 * shared > np.minimum(sizes, sizes[own])) & (directions == directions[own])
            ] = own
    return leader
