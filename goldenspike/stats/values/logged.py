"""The chosen samples of a matrix, on the log2 scale, a few features at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from clat.arrays import Floats, Ints
from goldenspike.stats.values.blocks import feature_blocks, submatrix
from goldenspike.stats.values.scale import Scale


@dataclass(frozen=True)
class Values:
    matrix: Any
    rows: Ints
    scale: Scale

    @property
    def n_features(self) -> int:
        return int(self.matrix.shape[1])

    def of(self, rows: Ints) -> "Values":
        return replace(self, rows=rows)

    def blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        for columns, block in feature_blocks(self.matrix, self.rows):
            yield columns, self.scale.to_log2(block, self.rows)

    def part(self, features: Ints) -> Floats:
        """A dense copy of some features. Infinite values are missing."""
        values = replace(self.scale).to_log2(submatrix(self.matrix, self.rows, features), self.rows)
        values[~np.isfinite(values)] = np.nan  # R's NA too: it is a kind of NaN that makes numpy warn
        return values
