"""How far each value is trusted: weights of samples or of single values, and a correlation within blocks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from clat.arrays import Floats, Ints


@dataclass(frozen=True)
class Precision:
    """Values have variance sigma^2 / weight, and two samples of one block have the given correlation."""

    sample_weights: Floats | None = None
    value_weights: Floats | None = None  # samples by features
    blocks: Ints | None = None  # each sample's, numbered from 0
    correlation: float = 0.0

    @property
    def is_plain(self) -> bool:
        return self.sample_weights is None and self.value_weights is None and not self.correlation

    @cached_property
    def membership(self) -> Any:
        """Blocks by samples."""
        blocks = np.asarray(self.blocks)
        return sparse.csr_array((np.ones(blocks.size), (blocks, np.arange(blocks.size))))

    def weigh(self, x: np.ndarray) -> np.ndarray:
        return x if self.sample_weights is None else x * np.sqrt(self.sample_weights)[:, None]

    def decorrelate(self, x: np.ndarray, present: np.ndarray | None = None) -> np.ndarray:
        """Multiply by the symmetric inverse root of the correlation matrix of the samples that are present."""
        if not (rho := self.correlation):
            return x
        sizes = np.maximum(self.membership @ (np.ones((len(x), 1)) if present is None else present), 1)
        share = (1 - np.sqrt((1 - rho) / (1 - rho + sizes * rho))) / sizes
        taken = (share * (self.membership @ x))[self.blocks]
        return (x - (taken if present is None else taken * present)) / np.sqrt(1 - rho)

    def whiten(self, x: np.ndarray) -> np.ndarray:
        """Make the samples of complete features independent and equally variable."""
        return self.decorrelate(self.weigh(x))

    def roots(self, present: np.ndarray, features: Ints | slice) -> Floats:
        """The root of each value's own weight, which is 0 where it is missing."""
        if self.value_weights is None:
            return present.astype(np.float64)
        return np.sqrt(self.value_weights[:, features]) * present

    def block_sums(self, columns: Floats, roots: Floats) -> Floats:
        """Columns by blocks by features."""
        return np.stack([self.membership.multiply(column).tocsr() @ roots for column in columns.T])

    def gram(self, columns: Floats, roots: Floats) -> Floats:
        """X' V^-1 X of each feature, with the features last. `columns` already carry the samples' weights."""
        weights = roots * roots
        gram = np.stack([(columns.T * column) @ weights for column in columns.T])
        if not (rho := self.correlation):
            return gram
        sums = self.block_sums(columns, roots)
        sizes = self.membership @ (roots > 0)
        return (gram - np.einsum("ibf,jbf->ijf", sums * (rho / (1 - rho + sizes * rho)), sums)) / (1 - rho)
