"""Each feature's count, mean and sum of squares within a group."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Floats
from goldenspike.stats.values.logged import Values
from goldenspike.stats.values.sparse import pieces


@dataclass
class Moments:
    n: Floats
    mean: Floats
    squares: Floats  # about the mean
    n_infinite: int = 0

    @classmethod
    def empty(cls, n_features: int) -> "Moments":
        return cls(*np.empty((3, n_features)))

    def fill(self, columns: slice, block: np.ndarray) -> None:
        """Sum in float64 about each feature's first value: nothing cancels, and a constant gives exactly 0.

        It overwrites `block`, since a second one would not fit in the processor's cache.
        """
        n = np.full(block.shape[1], float(len(block)))
        block = block.astype(np.float64, copy=False)
        origin = np.where(np.isfinite(block[0]), block[0], 0)
        with np.errstate(invalid="ignore", over="ignore"):
            block -= origin
            total, squares = _sums(block)
            gaps = np.flatnonzero(~np.isfinite(squares))
            if gaps.size:
                patchy = block[:, gaps]
                present = np.isfinite(patchy)
                self.n_infinite += int(np.count_nonzero(np.isinf(patchy)))
                n[gaps] = present.sum(axis=0)
                first = patchy[present.argmax(axis=0), np.arange(gaps.size)]
                origin[gaps] += first
                total[gaps], squares[gaps] = _sums(np.where(present, patchy - first, 0))
        self.set(columns, n, origin, total, squares)

    def set(self, columns: slice, n: Floats, origin: Floats, total: Floats, squares: Floats) -> None:
        """From the sums of the deviations from `origin`, and of their squares."""
        with np.errstate(invalid="ignore", over="ignore"):
            self.n[columns] = n
            self.mean[columns] = origin + total / n
            self.squares[columns] = np.where(n > 0, np.maximum(squares - total * total / n, 0), 0)


def _sums(deviations: Floats) -> tuple[Floats, Floats]:
    return np.ones(len(deviations)) @ deviations, np.einsum("ij,ij->j", deviations, deviations)


def sparse_moments(
    values: Values, runs: list[slice], basis: Floats | None = None
) -> tuple[list[Moments], Floats]:
    """The moments of each run of samples, and the product with `basis`, in one pass over the stored entries."""
    matrix = values.matrix
    scale = values.scale
    n_features = values.n_features
    side_of = np.full(matrix.shape[0], -1)
    for side, run in enumerate(runs):
        side_of[values.rows[run]] = side
    weights = np.zeros((matrix.shape[0], 0 if basis is None else basis.shape[1]))
    if basis is not None:
        weights[values.rows] = basis
    product = np.zeros((n_features, weights.shape[1]))
    # A slot is a feature on one side. Its origin is one of its stored values.
    stored, n, total, squares, origin = np.zeros((5, len(runs) * n_features))
    n_infinite = 0
    for start, piece in pieces(matrix):
        line = np.repeat(np.arange(start, start + piece.indptr.size - 1), np.diff(piece.indptr))
        row, column = (line, piece.indices) if matrix.format == "csr" else (piece.indices, line)
        sides = side_of[row]
        compared = slice(None) if values.rows.size == side_of.size else sides >= 0
        slot = (sides * n_features + column)[compared]
        logged = scale.to_log2(piece.data[compared])
        if basis is not None:
            data = np.zeros(piece.nnz)
            data[compared] = logged
            piece = type(piece)((data, piece.indices, piece.indptr), piece.shape)
            lines = slice(start, None)
            if matrix.format == "csr":
                product += piece.T @ weights[lines][: piece.shape[0]]
            else:
                product[lines][: piece.shape[1]] = piece.T @ weights
        counts = np.bincount(slot, minlength=n.size)
        stored += counts
        if not (present := np.isfinite(logged)).all():
            n_infinite += int(np.count_nonzero(np.isinf(logged)))
            slot = slot[present]
            logged = logged[present]
            counts = np.bincount(slot, minlength=n.size)
        unseen = (n == 0)[slot]
        origin[slot[unseen]] = logged[unseen]
        deviations = logged - origin[slot]
        n += counts
        total += np.bincount(slot, deviations, n.size)
        squares += np.bincount(slot, deviations * deviations, n.size)
    zeros = np.repeat([run.stop - run.start for run in runs], n_features) - stored
    if scale.drops_zeros:
        scale.n_not_positive += int(zeros.sum())
    else:
        n = n + zeros
        total = total - zeros * origin
        squares = squares + zeros * origin * origin
    parts = [Moments.empty(n_features) for _ in runs]
    for moments, sums in zip(parts, np.hsplit(np.stack([n, origin, total, squares]), len(runs)), strict=True):
        moments.set(slice(None), *sums)
    parts[0].n_infinite = n_infinite
    return parts, product.T


def dense_moments(values: Values, runs: list[slice]) -> list[Moments]:
    parts = [Moments.empty(values.n_features) for _ in runs]
    for columns, block in values.blocks():
        for moments, run in zip(parts, runs, strict=True):
            moments.fill(columns, block[run])
    return parts
