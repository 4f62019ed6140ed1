"""Many small symmetric matrices at once. The features are the last axis, so that each step is one long vector."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Bools, Floats, Ints

_MOST_VALUES = 2**20


def chunks(features: Ints, values_each: int) -> list[Ints]:
    n_chunks = min(features.size, 1 + features.size * values_each // _MOST_VALUES)
    return np.array_split(features, n_chunks) if features.size else []


def cholesky(gram: Floats, smallest: float = 1e-6) -> tuple[Floats, Bools]:
    """The lower factors, and which matrices were too near singular for them to mean anything."""
    lower = np.zeros_like(gram)
    doubtful = np.zeros(gram.shape[2], bool)
    size = np.einsum("iif->f", gram) / max(len(gram), 1)
    for j in range(len(gram)):
        column = gram[j:, j] - np.einsum("ikf,kf->if", lower[j:, :j], lower[j, :j])
        doubtful |= ~(column[0] > smallest * size)
        column[:, doubtful] = np.eye(len(column), 1)
        lower[j:, j] = column / np.sqrt(column[0])
    return lower, doubtful


@dataclass(frozen=True)
class Inverse:
    """Pseudo-inverses, as root' root. Missing samples can take the rank down."""

    root: Floats
    rank: Ints
    singular: Ints  # which features
    null_space: Floats  # of those

    @classmethod
    def of(cls, gram: Floats) -> "Inverse":
        lower, doubtful = cholesky(gram)
        root = np.zeros_like(gram)
        for j in range(len(gram)):
            root[j, :j] = -np.einsum("kf,kif->if", lower[j, :j], root[:j, :j])
            root[j, j] = 1
            root[j] /= lower[j, j]
        singular = np.flatnonzero(doubtful)
        rank = np.full(gram.shape[2], len(gram))
        eigenvalues, vectors = np.linalg.eigh(gram[:, :, singular].T)
        kept = eigenvalues > 1e-10 * eigenvalues[:, -1:]
        root[:, :, singular] = (vectors * (kept / np.sqrt(np.where(kept, eigenvalues, 1)))[:, None]).T
        rank[singular] = kept.sum(axis=1)
        return cls(root, rank, singular, vectors * ~kept[:, None])

    def solve(self, right: Floats) -> Floats:
        return np.einsum("kif,kf->if", self.root, np.einsum("kif,if->kf", self.root, right))

    def covariance(self, contrasts: Floats) -> Floats:
        """C G^- C' for each feature, or NaN where its samples can't estimate C."""
        half = np.einsum("ci,kif->ckf", contrasts, self.root)
        covariance = np.einsum("ckf,dkf->cdf", half, half)
        lost = ((contrasts @ self.null_space) ** 2).sum(axis=(1, 2)) > 1e-10 * (contrasts**2).sum()
        covariance[:, :, self.singular[lost]] = np.nan
        return covariance
