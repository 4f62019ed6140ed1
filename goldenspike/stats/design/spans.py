"""Orthonormal bases."""

import numpy as np

from clat.arrays import Floats


def span(matrix: Floats, smallest: float = 1e-12) -> Floats:
    """Of the columns, without directions under `smallest` times the largest."""
    left, singular, _ = np.linalg.svd(matrix, full_matrices=False)
    return left[:, singular > smallest * singular[0]]


def design_span(design: Floats) -> Floats:
    """Of a design's columns, whatever their units."""
    return span(design / column_lengths(design), smallest=1e-9)


def complement(basis: Floats) -> Floats:
    """Of all that orthonormal columns leave out."""
    return np.linalg.qr(basis, "complete")[0][:, basis.shape[1] :]


def column_lengths(matrix: Floats) -> Floats:
    """To divide by: a column of zeros gets 1."""
    lengths = np.linalg.norm(matrix, axis=0)
    return np.where(lengths > 0, lengths, 1)
