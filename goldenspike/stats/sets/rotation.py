"""Turning each feature's values into one effect and independent residuals, which the tests of sets work on."""

import numpy as np

from clat.arrays import Floats
from goldenspike.stats.fit.batched import chunks
from goldenspike.stats.fit.least_squares import Basis


def rotate(values: Floats, basis: Basis, contrast: Floats, value_weights: Floats | None) -> Floats:
    """Features by their effect and residuals. A feature with a gap, or a weight of 0, is all NaN."""
    direction = basis.direction(contrast)
    space = basis.residual_space()
    precision = basis.precision
    if value_weights is None:
        return precision.whiten(values).T @ np.column_stack([direction, space])
    rotated = np.full((values.shape[1], space.shape[1] + 1), np.nan)
    complete = np.flatnonzero((np.isfinite(values) & (value_weights > 0)).all(axis=0))
    for features in chunks(complete, basis.basis.size):
        rotated[features] = _weighted(
            values[:, features], np.sqrt(value_weights[:, features]), basis, contrast, space
        )
    return rotated


def _weighted(values: Floats, roots: Floats, basis: Basis, contrast: Floats, space: Floats) -> Floats:
    """Each feature has its own residual space. Its axes are those nearest to the common `space`, so that features that
    move together still do so in the result, and the order of the samples plays no part.
    """
    precision = basis.precision
    (n_samples, n_features) = values.shape
    designs = precision.decorrelate((roots[:, :, None] * basis.columns[:, None, :]).reshape(n_samples, -1))
    own, triangle = np.linalg.qr(designs.reshape(n_samples, n_features, -1).transpose(1, 0, 2))
    y = precision.whiten(values * roots).T
    fitted = np.einsum("fij,fi->fj", own, y)
    wanted = np.broadcast_to((contrast @ basis.to_coefficients)[:, None], (*fitted.shape, 1))
    direction = np.linalg.solve(triangle.transpose(0, 2, 1), wanted)[..., 0]
    effect = np.einsum("fj,fj->f", direction, fitted) / np.linalg.norm(direction, axis=1)

    # With C the overlap of the common space and the feature's design, multiply by the inverse root of I - C C'.
    residuals = (y - np.einsum("fij,fj->fi", own, fitted)) @ space
    overlap = space.T @ own
    squares, axes = np.linalg.eigh(overlap.transpose(0, 2, 1) @ overlap)
    overlap = overlap @ axes
    root = np.sqrt((1 - squares).clip(1e-12))
    residuals += np.einsum(
        "fij,fj->fi", overlap, np.einsum("fij,fi->fj", overlap, residuals) / (root * (1 + root))
    )
    return np.column_stack([effect, residuals])
