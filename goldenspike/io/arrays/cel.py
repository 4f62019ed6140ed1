"""CEL files: text (version 3), binary (version 4) and Command Console."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from clat.arrays import Floats
from goldenspike.errors import InputError
from goldenspike.io.arrays.parsing import Cursor, Damaged, header_number, naming
from goldenspike.io.tables.raw import read_bytes, to_utf8, unpack
from goldenspike.notes import Notes
from goldenspike.support.atomic import PathLike

_BINARY_CELL = np.dtype([("mean", "<f4"), ("sd", "<f4"), ("pixels", "<i2")])
_FLOAT_COLUMN = (6, 4)  # Command Console's type code and size
Parsed = tuple[str, int, int, np.ndarray]


@dataclass(frozen=True, eq=False)
class Cel:
    """One scanned array. The cell in column x and row y is ``intensity[y * cols + x]``."""

    chip_type: str  # empty if the file doesn't say
    rows: int
    cols: int
    intensity: Floats


def read_cel(path: PathLike) -> Cel:
    """Read a CEL file. Its format, and gzip, are recognised by content.

    Cells that the scanner marked as masked or as outliers keep their values.

    Args:
        path: The file.

    Examples:
        >>> gs.io.read_cel("arrays/a0.CEL").rows
        66
    """
    path = Path(path).expanduser()
    return parse_cel(read_bytes(path), path.name)


def is_cel(data: bytes) -> bool:
    return _parser(data) is not None


def _parser(data: bytes) -> Callable[[bytes, str], Parsed] | None:
    if data.startswith(b"\x40\0\0\0\4\0\0\0"):
        return _binary
    if data.startswith(b"\x3b\1"):
        return _command_console
    return _text if re.match(rb"[\s\xef\xbb\xbf\xfe\xff]*\[CEL\]", data[:64].replace(b"\0", b"")) else None


def parse_cel(data: bytes, name: str) -> Cel:
    data = unpack(data, name)
    parser = _parser(data)
    if parser is None:
        raise InputError(f"{name} is not a CEL file in text, binary (version 4) or Command Console format.")
    with naming(name), np.errstate(invalid="ignore", over="ignore"):
        chip_type, rows, cols, intensity = parser(data, name)
        if not (intensity.min() >= 0 and intensity.max() < np.inf):
            raise Damaged("some intensities are negative or not numbers")
        if intensity.min(where=intensity > 0, initial=1) < 1e-10:
            raise Damaged("some intensities are far too small, as when bytes have shifted")
    return Cel(chip_type, rows, cols, intensity)


def _check_size(rows: int, cols: int, n_cells: int) -> None:
    if min(rows, cols) < 1 or rows * cols != n_cells:
        raise Damaged(f"its header claims {rows:,} by {cols:,} cells, but it has {n_cells:,}")


def _widened(single: np.ndarray) -> Floats:
    """Text files have one decimal. A binary copy of one gets the very same numbers, not 190.10000610."""
    double = single.astype(np.float64)
    tenths = double.round(1)
    return tenths if (tenths.astype(np.float32) == single).all() else double


def _described_by(header: bytes) -> tuple[str, int, int]:
    chip = re.search(rb"([^\s\x14]{1,100})\.1sq", header)
    return (
        chip[1].decode("latin-1") if chip else "",
        header_number(header, "Rows"),
        header_number(header, "Cols"),
    )


def _text(data: bytes, name: str) -> Parsed:
    data = to_utf8(data, name, None, Notes())
    header, _, rest = data.partition(b"[INTENSITY]")
    chip_type, rows, cols = _described_by(header)
    columns = re.search(rb"CellHeader=X\s+Y\s+MEAN.*\n", rest[:1000])
    if not columns:
        raise Damaged("it has no section of intensities")
    _check_size(rows, cols, header_number(rest[: columns.start()], "NumberCells"))
    body, *later_sections = rest[columns.end() :].split(b"\n[")
    for section in later_sections:
        if len(section.strip().splitlines()) < 3 + header_number(section, "NumberCells"):
            raise Damaged("a list after the intensities is shorter than it claims")
    if not later_sections and not body.endswith(b"\n"):
        raise Damaged("it ends within a line of intensities")
    types = {"f0": pa.int32(), "f1": pa.int32(), "f2": pa.float64()}
    cells = csv.read_csv(
        pa.py_buffer(body.rstrip() + b"\n"),
        csv.ReadOptions(autogenerate_column_names=True, use_threads=False),
        csv.ParseOptions(delimiter="\t", quote_char=False),
        csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[]),
    )
    _check_size(rows, cols, cells.num_rows)
    x, y, mean = (column.to_numpy() for column in cells.columns)
    if min(x.min(), y.min()) < 0 or x.max() >= cols or y.max() >= rows:
        raise Damaged("a cell lies outside the array")
    values = np.full(x.size, -np.inf)
    values[y * cols + x] = mean
    if np.isneginf(values).any():
        raise Damaged("a cell is listed twice, and another not at all")
    return chip_type, rows, cols, values


def _binary(data: bytes, name: str) -> Parsed:
    file = Cursor(data, "<")
    *_, first, second, n_cells = file.numbers("5i")
    # Writers differ on which dimension comes first, so the text header decides.
    chip_type, rows, cols = _described_by(file.string())
    _check_size(first, second, n_cells)
    _check_size(rows, cols, n_cells)
    file.string(), file.string()  # the algorithm and its parameters
    _, n_outliers, n_masked, n_subgrids = file.numbers("iIIi")
    cells = file.array(_BINARY_CELL, n_cells, "cells")
    file.skip(4 * (n_outliers + n_masked), "lists of marked cells")
    if not n_subgrids and data[file.position :].strip(b"\0"):
        raise Damaged("it is longer than its header says")
    return chip_type, rows, cols, _widened(cells["mean"])


def _command_console(data: bytes, name: str) -> Parsed:
    file = Cursor(data, ">")
    *_, group_position = file.numbers("BBiI")
    if (kind := file.string().rstrip(b"\0")) != b"affymetrix-calvin-intensity":
        raise InputError(f"{name} is a Command Console file, but not a one-channel CEL file: {kind[:50]!r}.")
    file.string(), file.string(2), file.string(2)  # its id, date and locale
    header = _parameters(file)
    rows, cols = (
        int.from_bytes(header.get(f"affymetrix-cel-{key}", b"")[:4], "big") for key in ("rows", "cols")
    )

    file.position = group_position
    _, next_set, n_sets = file.numbers("IIi")
    values = None
    for _ in range(n_sets):
        if next_set < file.position:
            raise Damaged("its data sets overlap")
        file.position = next_set
        start, next_set = file.numbers("II")
        set_name = _wide(file.string(2))
        _parameters(file)
        columns = [_column(file) for _ in range(file.numbers("I")[0])]
        [n_rows] = file.numbers("I")
        if start < file.position:
            raise Damaged("a data set overlaps its own header")
        file.position = start
        if set_name == "Intensity" and columns == [_FLOAT_COLUMN]:
            values = file.array(">f4", n_rows, "cells")
        else:
            file.skip(n_rows * sum(size for _, size in columns), "a data set")
    if values is None:
        raise Damaged("it has no data set of intensities")
    _check_size(rows, cols, values.size)
    return _wide(header.get("affymetrix-array-type", b"")), rows, cols, _widened(values)


def _column(file: Cursor) -> tuple[int, ...]:
    """Its type code and size."""
    file.string(2)
    return file.numbers("bI")


def _parameters(file: Cursor) -> dict[str, bytes]:
    """Each has a name, a value and a type."""
    triples = ((file.string(2), file.string(), file.string(2)) for _ in range(file.numbers("I")[0]))
    return {_wide(key): value for key, value, _ in triples}


def _wide(text: bytes) -> str:
    return text.decode("utf-16-be", "replace").partition("\0")[0]
