"""The fit: least squares for every feature, in one pass over the matrix."""

from collections.abc import Iterator, Sequence

import numpy as np

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import percent
from goldenspike.notes import Notes
from goldenspike.stats.design.matrix import Design, indicators
from goldenspike.stats.design.spans import complement
from goldenspike.stats.fit.batched import Inverse, chunks
from goldenspike.stats.fit.moments import Moments, dense_moments, sparse_moments
from goldenspike.stats.fit.precision import Precision
from goldenspike.stats.values import blocks
from goldenspike.stats.values.logged import Values
from goldenspike.stats.values.sparse import is_sparse


class Basis:
    """Orthonormal columns that span a whitened design."""

    def __init__(self, design: Design, precision: Precision) -> None:
        self.design = design
        self.precision = precision
        white = self.precision.whiten(self.design.matrix)
        lengths = np.linalg.norm(white, axis=0)
        lengths[lengths == 0] = 1
        left, singular, right = np.linalg.svd(white / lengths, full_matrices=False)
        kept = singular > 1e-9 * singular[0]
        self.basis = left[:, kept]
        self.to_coefficients = right[kept].T / singular[kept] / lengths[:, None]
        self.columns = self.precision.weigh(self.design.matrix @ self.to_coefficients)

    @property
    def residual_df(self) -> int:
        """That of a feature with no gaps."""
        n_samples, rank = self.basis.shape
        return int(n_samples - rank)

    def residual_space(self) -> Floats:
        """Orthonormal columns that turn a complete feature's whitened values into independent residuals."""
        return complement(self.basis)

    def direction(self, contrast: Floats) -> Floats:
        """The unit vector that turns them into the effect, scaled to the variance of one value."""
        weights = self.basis @ (contrast @ self.to_coefficients)
        return weights / np.linalg.norm(weights)


class Fit(Basis):
    """All that the later stages need from the matrix. Its size is linear in the number of features.

    Coefficients are held as `coordinates` in a basis in which a complete feature's are independent, with unit
    variance. Features with gaps or weights of their own are `uneven`: each has its own normal equations.
    """

    def __init__(self, values: Values, design: Design, precision: Precision | None = None) -> None:
        super().__init__(design, precision or Precision())
        self.values = values
        self.from_moments = design.is_means and self.precision.is_plain
        n_samples, rank = self.basis.shape
        self.coordinates = np.empty((rank, values.n_features))
        self.squares = np.empty(values.n_features)
        self.df = np.full(values.n_features, float(n_samples - rank))
        self.uneven = np.zeros(values.n_features, bool)
        self._present: np.ndarray | None = None  # a bit for each value, once there are uneven features
        values.scale.n_not_positive = 0
        sparse = is_sparse(values.matrix) and self.precision.is_plain and values.scale.is_elementwise
        if self.from_moments:
            self.parts = (
                sparse_moments(values, design.runs)[0] if sparse else dense_moments(values, design.runs)
            )
            self.squares = np.sum([part.squares for part in self.parts], axis=0)
            self.df = np.sum([np.maximum(part.n - 1, 0) for part in self.parts], axis=0)
        elif not (sparse and not values.scale.drops_zeros and self._read_sparse()):
            self._read_blocks()
        self.n = np.sum([part.n for part in self.parts], axis=0)
        with np.errstate(invalid="ignore"):
            self.mean = sum(np.where(part.n > 0, part.n * part.mean, 0) for part in self.parts) / self.n

    def _read_blocks(self) -> None:
        self.values.scale.n_not_positive = 0
        self.parts = [Moments.empty(self.values.n_features) for _ in self.design.runs]
        for columns, block in self.values.blocks():
            self._solve(np.arange(columns.start, columns.stop), block)
            for moments, run in zip(self.parts, self.design.runs, strict=True):
                moments.fill(columns, block[run])

    def _read_sparse(self) -> bool:
        """Fit from sums over the stored entries. False if too many features need their values after all."""
        self.parts, self.coordinates = sparse_moments(self.values, self.design.runs, self.basis)
        with np.errstate(invalid="ignore"):
            total = np.sum([part.squares + part.n * part.mean**2 for part in self.parts], axis=0)
            self.squares = total - (self.coordinates**2).sum(axis=0)
        # That difference has lost its digits where the fit is close.
        complete = sum(part.n for part in self.parts) == len(self.basis)
        again = np.flatnonzero(~(complete & (self.squares >= 1e-5 * total)))
        if again.size * len(self.basis) > blocks.SLAB_VALUES / 2:
            return False
        if again.size:
            self._solve(again, self.values.part(again))
        return True

    def _solve(self, features: Ints, block: np.ndarray) -> None:
        present = np.isfinite(block)
        uneven = ~present.all(axis=0) | (self.precision.value_weights is not None)
        if not uneven.all():
            white = self.precision.whiten(block[:, ~uneven] if uneven.any() else block)
            coordinates = self.basis.T @ white
            residuals = self.basis @ coordinates
            residuals -= white  # in place, for speed: their sign is lost in the squares
            self.coordinates[:, features[~uneven]] = coordinates
            self.squares[features[~uneven]] = np.einsum("ij,ij->j", residuals, residuals)
        for part in self._chunks(np.flatnonzero(uneven)):
            self._solve_uneven(features[part], block.take(part, axis=1), present.take(part, axis=1))

    def _chunks(self, features: Ints) -> list[Ints]:
        n_samples, rank = self.basis.shape
        return chunks(features, rank * rank + n_samples * (rank if self.precision.correlation else 1))

    def _solve_uneven(self, features: Ints, block: np.ndarray, present: np.ndarray) -> None:
        precision = self.precision
        roots = self.precision.roots(present, features)
        present = roots > 0
        inverse = Inverse.of(precision.gram(self.columns, roots))
        weighted = precision.weigh(np.where(present, block, 0)) * roots
        spread = precision.decorrelate(precision.decorrelate(weighted, present), present)
        coordinates = inverse.solve(self.columns.T @ (spread * roots))
        residuals = precision.decorrelate(weighted - (self.columns @ coordinates) * roots, present)
        self.coordinates[:, features] = coordinates
        self.squares[features] = np.einsum("ij,ij->j", residuals, residuals)
        self.df[features] = np.count_nonzero(present, axis=0) - inverse.rank
        self.uneven[features] = True
        if self._present is None:
            self._present = np.zeros((self.values.n_features, -(-len(block) // 8)), np.uint8)
        self._present[features] = np.packbits(present.T, axis=1)

    def inverses(self) -> Iterator[tuple[Ints, Inverse]]:
        """Those of the uneven features. Working them out again takes less room than keeping them."""
        if self._present is not None:
            for features in self._chunks(np.flatnonzero(self.uneven)):
                present = np.unpackbits(self._present[features], axis=1, count=len(self.basis)).T
                yield (
                    features,
                    Inverse.of(self.precision.gram(self.columns, self.precision.roots(present, features))),
                )

    def fitted(self, features: Ints | slice = slice(None)) -> Floats:
        """The fitted values, as samples by features."""
        if self.from_moments:
            means = np.stack([part.mean[features] for part in self.parts])
            return np.repeat(means, self.design.parts, axis=0)
        return self.design.matrix @ self.to_coefficients @ self.coordinates[:, features]

    def moments_of(self, groups: Sequence[Bools]) -> list[Moments]:
        """The plain moments of each group of the fitted samples, whatever the design."""
        rows = np.concatenate([self.design.rows[group] for group in groups])
        sizes = tuple(int(group.sum()) for group in groups)
        return Fit(self.values.of(rows), Design(rows, indicators(sizes), sizes)).parts

    def report(self, notes: Notes) -> None:
        n_values = self.design.rows.size * self.values.n_features
        self.values.scale.report(n_values, notes)
        if infinite := sum(part.n_infinite for part in self.parts):
            notes.warn("infinite-values", f"{infinite:,} infinite values were treated as missing.")
        if missing := n_values - int(self.n.sum()):
            notes.say(
                "missing-values",
                f"{missing:,} values ({percent(missing / n_values)}) are missing. Each feature uses those it has.",
            )
