"""The quick way through a clean table: its numbers go straight into one matrix, and are never held as text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from clat.arrays import Floats, Ints
from goldenspike.io.tables.layout import MISSING, NUMBER, Layout, Line
from goldenspike.io.tables.on_disk import PlainFile, is_plain
from goldenspike.io.tables.raw import longest_line
from goldenspike.support.threads import in_threads

FILLER = r"^\s*(#|$)"  # how a blank row or a comment starts
_PIECE_BYTES, _FEWEST_ROWS = 2**21, 256  # for one thread
_PROBED_ROWS = 20


class _Untidy(Exception):
    pass


def _require(condition: object) -> None:
    if not condition:
        raise _Untidy


@dataclass(frozen=True)
class Clean:
    starts: Ints  # where each row's line begins in the file, and where the last ends
    texts: dict[int, pa.ChunkedArray]
    number_columns: list[int]
    matrix: Floats  # a row for each of those


def read_clean(data: bytes | PlainFile, layout: Layout, end: int) -> Clean | None:
    """None unless the table is tall and mostly numbers, with one whole row on each line.

    It raises no error of its own: the reader of text finds the fault, and says where it is.
    """
    try:
        return _read(data, layout, _line_starts(data, layout.start, end))
    except (pa.ArrowInvalid, _Untidy):
        return None


def _line_starts(data: bytes | PlainFile, start: int, end: int) -> Ints:
    def within(first: int) -> Ints:
        piece = data[first : min(first + _PIECE_BYTES, end)]
        _require(isinstance(data, bytes) or is_plain(piece))
        return first + 1 + np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))

    starts = np.concatenate([[start], *in_threads(within, range(start, end, _PIECE_BYTES))])
    _require(starts[-1] == end and np.diff(starts, prepend=0).max() <= longest_line())
    return starts


def _number_columns(data: bytes | PlainFile, layout: Layout, starts: Ints) -> list[int]:
    """A guess from a few rows, which parsing then confirms."""
    probed = np.linspace(0, starts.size - 2, _PROBED_ROWS, dtype=int)
    rows = [Line(data[starts[i] : starts[i + 1]].decode(), 0).cells(layout.separator) for i in probed]
    _require(all(len(row) == len(layout.header) for row in rows))
    return [i for i in range(1, len(layout.header)) if all(_is_number(row[i]) for row in rows)]


def _read(data: bytes | PlainFile, layout: Layout, starts: Ints) -> Clean:
    width = len(layout.header)
    n_rows = starts.size - 1
    _require(n_rows >= max(_FEWEST_ROWS, width))
    numbers = _number_columns(data, layout, starts)
    _require(2 * len(numbers) > width)
    names = list(map(str, range(width)))
    types = dict.fromkeys(names, pa.string()) | {names[i]: pa.float64() for i in numbers}
    others = sorted(set(range(width)) - set(numbers))
    matrix = np.empty((len(numbers), n_rows))
    step = max(_FEWEST_ROWS, _PIECE_BYTES * n_rows // (starts[-1] - starts[0]))

    def read_piece(first: int) -> pa.Table:
        last = min(first + step, n_rows)
        text = pa.py_buffer(data[starts[first] : starts[last]])
        piece = csv.read_csv(
            text,
            csv.ReadOptions(column_names=names, block_size=min(2**30, text.size + 1), use_threads=False),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(column_types=types, null_values=MISSING, check_utf8=False),
        )
        _require(piece.num_rows == last - first)
        matrix[:, first:last] = _as_rows(piece.select(numbers))
        return piece.select(others)

    texts = pa.concat_tables(in_threads(read_piece, range(0, n_rows, step))).columns
    _require(not _needs_tidying(texts))
    return Clean(starts, dict(zip(others, texts, strict=True)), numbers, matrix)


def _is_number(cell: str) -> bool:
    return cell in MISSING or bool("," not in cell and NUMBER.fullmatch(cell))


def _as_rows(numbers: pa.Table) -> Floats:
    return numbers.combine_chunks().to_batches()[0].to_tensor(null_to_nan=True, row_major=False).to_numpy().T


def _needs_tidying(texts: Sequence[pa.ChunkedArray]) -> bool:
    """A row may be a comment, or a quote may run past the end of its line."""
    found = [pc.match_substring_regex(texts[0], FILLER), *(pc.match_substring(each, "\n") for each in texts)]
    return any(pc.any(each).as_py() for each in found)
