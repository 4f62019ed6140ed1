"""Taking the fitted effects of covariates out of the values, as limma's removeBatchEffect does."""

from dataclasses import dataclass

import numpy as np

from clat.arrays import Floats
from goldenspike.stats.design.spans import column_lengths, design_span

_AT_ONCE = 2**22  # numbers, in the normal equations of features with gaps


@dataclass(frozen=True)
class Nuisance:
    """All arrays have a row for each fitted sample."""

    kept: Floats  # the columns of the design whose effects stay
    columns: Floats  # those whose effects go
    shares: Floats  # for each of those, how much of it goes

    @property
    def effects(self) -> Floats:
        """What one unit of each coefficient takes from each sample. It is centred, so that levels stay."""
        return (self.columns - self.columns.mean(axis=0)) * self.shares

    @property
    def estimator(self) -> Floats:
        """The matrix that gives the coefficients of `columns` from a feature's values."""
        basis = design_span(self.kept)
        lengths = column_lengths(self.columns)
        left, singular, right = np.linalg.svd(
            (self.columns - basis @ (basis.T @ self.columns)) / lengths, full_matrices=False
        )
        is_estimable = singular > 1e-9  # a subject within a group can't wholly be told from that group
        return (right[is_estimable].T / singular[is_estimable]) @ left[:, is_estimable].T / lengths[:, None]

    @property
    def basis(self) -> Floats:
        return design_span(np.c_[self.kept, self.columns])

    def removed_from(self, values: Floats) -> Floats:
        """`values` are samples by features. Gaps stay gaps, and each feature is fitted on the samples that it has."""
        return values - self.effects @ (self.estimator @ with_gaps_fitted(values, self.basis))


def with_gaps_fitted(values: Floats, basis: Floats) -> Floats:
    """Each gap gets its least-squares fit from the feature's other values, which then changes no coefficient."""
    present = np.isfinite(values)
    patchy = np.flatnonzero(~present.all(axis=0))
    if not patchy.size:
        return values
    filled = np.where(present, values, 0)
    for part in np.array_split(patchy, 1 + patchy.size * basis.size // _AT_ONCE):
        # About the mean, so that a level with no value at all is left at that mean.
        means = filled[:, part].sum(axis=0) / np.maximum(present[:, part].sum(axis=0), 1)
        departures = np.where(present[:, part], values[:, part] - means, 0)
        products = (present[:, part].T[:, None, :] * basis.T) @ basis
        coefficients = np.linalg.pinv(products, 1e-9, hermitian=True) @ (departures.T @ basis)[:, :, None]
        filled[:, part] = np.where(present[:, part], values[:, part], means + basis @ coefficients[:, :, 0].T)
    return filled
