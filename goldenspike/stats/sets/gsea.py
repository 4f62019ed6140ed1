"""Gene set enrichment analysis (Subramanian et al. 2005), with weight 1.

gseapy has only the nulls that shuffle genes or samples. This scores all sets at once under any null, and draws more
only for the sets whose p-values are still too small to tell (Besag and Clifford 1991). A test holds its scores to the
running sum.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from clat.arrays import Bools, Floats

Draw = Callable[
    [np.random.Generator, int], np.ndarray
]  # that many null rankings, each a score for every gene
_ENOUGH_HITS = 30  # p is then known to about a fifth
_FIRST_DRAWS = 250
_VALUES_AT_ONCE = 2**19


@dataclass(frozen=True)
class Enrichment:
    es: Floats
    nes: Floats
    p: Floats
    in_leading_edge: Bools  # for each entry of the sets' matrix


class _Walk:
    """Down a ranking, the running sum peaks just after one of the set's genes, or dips just before one."""

    def __init__(self, members: Any) -> None:
        n_sets, self.n_genes = members.shape
        self.sizes = np.diff(members.indptr)
        self.starts = members.indptr[:-1]
        self.genes = members.indices
        kind = np.int32 if n_sets * self.n_genes < 2**31 else np.int64
        self.offsets = np.repeat(np.arange(n_sets, dtype=kind) * self.n_genes, self.sizes)
        self.earlier = (np.arange(self.genes.size) - np.repeat(self.starts, self.sizes)).astype(kind)
        self.miss = np.repeat(1 / np.maximum(self.n_genes - self.sizes, 1), self.sizes)

    def extremes(self, scores: np.ndarray, order: np.ndarray) -> tuple[Floats, Floats, np.ndarray]:
        """For each set's genes by rank: the sum after each, the sum before it, and its rank."""
        rank = np.empty(self.n_genes, self.offsets.dtype)
        rank[order] = np.arange(self.n_genes, dtype=rank.dtype)
        ranks = np.sort(rank[self.genes] + self.offsets) - self.offsets
        steps = np.abs(scores[order]).astype(np.float64)[ranks] + 1e-300
        steps /= np.repeat(np.add.reduceat(steps, self.starts), self.sizes)
        jumps = steps.copy()
        jumps[self.starts[1:]] -= 1  # each set's steps add up to 1, and the next starts from 0
        after = np.cumsum(jumps, out=jumps)
        after -= (ranks - self.earlier) * self.miss
        return after, after - steps, ranks

    def scores(self, after: Floats, before: Floats) -> Floats:
        high = np.maximum.reduceat(after, self.starts)
        low = np.minimum.reduceat(before, self.starts)
        return np.where(high > -low, high, low)

    def null_scores(self, rankings: np.ndarray) -> Floats:
        return np.array([self.scores(*self.extremes(each, np.argsort(-each))[:2]) for each in rankings])


def running_sum(scores: Floats, genes: np.ndarray) -> tuple[Floats, np.ndarray]:
    """One set's, down the whole ranking; and the ranks of its genes."""
    order = np.argsort(-scores, kind="stable")
    is_in = np.isin(order, genes)
    hits = np.abs(scores[order]) * is_in
    return np.cumsum(hits / (hits.sum() or 1) - ~is_in / max(int((~is_in).sum()), 1)), np.flatnonzero(is_in)


def gsea(members: Any, scores: Floats, draw: Draw, symmetric: bool, most_draws: int, seed: int) -> Enrichment:
    """If the null is `symmetric`, each draw stands for its mirror image too."""
    walk = _Walk(members)
    order = np.argsort(-scores, kind="stable")
    after, before, ranks = walk.extremes(scores, order)
    es = walk.scores(after, before)
    n_alike, n_hits, total = np.zeros((3, es.size))
    active = np.arange(es.size)
    done = 0
    rng = np.random.default_rng(seed)
    with ThreadPoolExecutor(2) as pool:
        while active.size and done < most_draws:
            own = _Walk(members[active])
            number = min(max(_FIRST_DRAWS, done // 2), most_draws - done)
            sizes = np.diff([*range(0, number, _VALUES_AT_ONCE // scores.size + 1), number]).tolist()
            for null in pool.map(partial(_null_of, own, draw), rng.spawn(len(sizes)), sizes):
                alike = np.ones(null.shape, bool) if symmetric else (null > 0) == (es[active] > 0)
                n_alike[active] += alike.sum(axis=0)
                n_hits[active] += (alike & (np.abs(null) >= np.abs(es[active]) - 1e-9)).sum(axis=0)
                total[active] += (np.abs(null) * alike).sum(axis=0)
            active = active[n_hits[active] < _ENOUGH_HITS]
            done = done + number
    with np.errstate(invalid="ignore"):
        nes = es / (total / n_alike)
    return Enrichment(
        es, nes, (n_hits + 1) / (n_alike + 1), _leading_edge(walk, es, after, before, ranks, order)
    )


def _null_of(walk: _Walk, draw: Draw, rng: np.random.Generator, number: int) -> Floats:
    return walk.null_scores(draw(rng, number))


def _leading_edge(
    walk: _Walk, es: Floats, after: Floats, before: Floats, ranks: np.ndarray, order: np.ndarray
) -> Bools:
    """The set's genes up to the peak, or from the dip on."""
    own = np.repeat(es, walk.sizes)
    at_peak = np.where(own > 0, after, before) == own
    peak = np.repeat(np.maximum.reduceat(np.where(at_peak, ranks, -1), walk.starts), walk.sizes)
    rank = np.argsort(order)[walk.genes]
    return np.where(own > 0, rank <= peak, rank >= peak)


def rotations(rotated: Floats, prior_df: float, prior_variance: Floats) -> tuple[Floats, Draw]:
    """The moderated t of each gene's effect and residuals, and the same after turning all genes' values alike."""
    df = rotated.shape[1] - 1
    squares = np.einsum("ij,ij->i", rotated, rotated)
    share = 1 / (prior_df + df)  # of the posterior variance, for each unit of the residuals' squares
    whole = prior_variance * (1 - df * share) + squares * share

    def moderated(effect: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return effect / np.sqrt(np.maximum(whole - effect * effect * share, 1e-12 * whole))

    values = np.ascontiguousarray(rotated.T, np.float32)
    quick = whole.astype(np.float32)

    def draw(rng: np.random.Generator, number: int) -> np.ndarray:
        directions = rng.normal(size=(number, df + 1)).astype(np.float32)
        return moderated(directions / np.linalg.norm(directions, axis=1, keepdims=True) @ values, quick)

    return moderated(rotated[:, 0], whole), draw


def shuffles(scores: Floats) -> Draw:
    return lambda rng, number: rng.permuted(np.tile(scores.astype(np.float32), (number, 1)), axis=1)
