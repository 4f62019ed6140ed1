"""Reading a compressed sparse matrix, in memory or on disk, a bounded number of entries at a time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from clat.arrays import Ints
from goldenspike.support.progress import track

PIECE_ENTRIES = 2**21
SLAB_ENTRIES = 2**24


def is_sparse(matrix: Any) -> bool:
    return getattr(matrix, "format", None) in ("csr", "csc")


def _pointers(matrix: Any) -> Ints:
    """Where each compressed line starts: a row of CSR, or a column of CSC."""
    return np.asarray(matrix.indptr if sparse.issparse(matrix) else matrix.group["indptr"], dtype=np.int64)


def _ranges(sizes: Ints, most: int) -> list[tuple[int, int]]:
    """Runs of lines that hold about `most` entries each."""
    before = np.cumsum(sizes) - sizes
    starts = np.unique(before // most, return_index=True)[1]
    return list(pairwise([*starts.tolist(), sizes.size]))


def _lines(matrix: Any, lines: slice | Ints) -> Any:
    return matrix[lines] if matrix.format == "csr" else matrix[:, lines]


def pieces(matrix: Any, description: str = "Reading the matrix") -> Iterator[tuple[int, Any]]:
    """Yield the first line's number and a copy of each run of lines, in the order that they are stored."""
    ranges = _ranges(np.diff(_pointers(matrix)), PIECE_ENTRIES)
    for start, stop in track(ranges, description, len(ranges)):
        piece = _lines(matrix, slice(start, stop))
        if not piece.has_canonical_format:
            piece = piece.copy()
            piece.sum_duplicates()
        yield start, piece


def column_slabs(matrix: Any) -> Iterator[tuple[int, Any]]:
    """Yield the first column's number and a CSC copy of each run of columns. CSR takes a pass for each run."""
    if matrix.format == "csc":
        yield from pieces(matrix)
        return
    sizes = sum(np.bincount(piece.indices, minlength=matrix.shape[1]) for _, piece in pieces(matrix))
    ranges = _ranges(np.asarray(sizes), SLAB_ENTRIES)
    for number, (start, stop) in enumerate(ranges, 1):
        label = f"Reading the matrix, pass {number} of {len(ranges)}"
        yield (
            start,
            sparse.vstack([piece[:, start:stop] for _, piece in pieces(matrix, label)], "csr").tocsc(),
        )


def dense_part(matrix: Any, rows: Ints, columns: Ints) -> np.ndarray:
    by_row = matrix.format == "csr"
    lines, position = np.unique(rows if by_row else columns, return_inverse=True)
    parts = [
        _lines(matrix, lines[start:stop])[(slice(None), columns) if by_row else rows].toarray()
        for start, stop in _ranges(np.diff(_pointers(matrix))[lines], PIECE_ENTRIES)
    ]
    return np.vstack(parts)[position] if by_row else np.hstack(parts)[:, position]
