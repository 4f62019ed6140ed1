"""The design: which samples are fitted, and by which columns."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Bools, Floats, Ints
from goldenspike.stats.design.spans import column_lengths, design_span


@dataclass(frozen=True)
class Design:
    rows: Ints  # of the matrix
    matrix: Floats  # a row for each of them
    parts: tuple[int, ...] = ()  # sizes of runs of rows, whose plain means the fit also gives

    @property
    def runs(self) -> list[slice]:
        ends = np.cumsum(self.parts or (self.rows.size,)).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    @property
    def smallest_group(self) -> float:
        """The size of the smallest group, or what stands for it in any design: 1 over the highest leverage."""
        return float(1 / (self.span**2).sum(axis=1).max())

    def axes(self, contrast: Floats) -> tuple[Floats, Floats]:
        """Orthonormal columns that span the design, and the unit vector among them that measures the contrast."""
        direction = contrast @ self.pseudoinverse
        return self.span, direction / np.linalg.norm(direction)

    def samples_in(self, contrasts: Floats) -> Bools:
        """Which samples have a weight in any of the contrasts."""
        weights = np.abs(contrasts @ self.pseudoinverse).max(axis=0)
        return weights > 1e-9 * weights.max()

    @property
    def span(self) -> Floats:
        return design_span(self.matrix)

    @property
    def pseudoinverse(self) -> Floats:
        """Coefficients by samples. Columns are scaled first, so that their units play no part in the rank."""
        lengths = column_lengths(self.matrix)
        return np.linalg.pinv(self.matrix / lengths, 1e-9) / lengths[:, None]

    @property
    def is_means(self) -> bool:
        """Is each coefficient the mean of one part?"""
        return self.matrix.shape[1] == len(self.parts) and np.array_equal(self.matrix, indicators(self.parts))


def tests_the_mean(design: Floats, contrasts: Floats) -> bool:
    """As with log ratios. Mean expression then gives the p-value away, and can't be its covariate."""
    constant = np.linalg.lstsq(design, np.ones(len(design)), rcond=None)[0]
    return bool(np.abs(contrasts @ constant).max() > 1e-6) or not np.allclose(design @ constant, 1)


def indicators(parts: tuple[int, ...]) -> Floats:
    return np.repeat(np.eye(len(parts)), parts, axis=0)
