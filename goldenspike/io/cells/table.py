"""The text layer: a table of cells that are still text, shared by every reader."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from goldenspike.errors import InputError
from goldenspike.io.cells.layout import Layout, Line, find_layout
from goldenspike.notes import Notes
from goldenspike.support.limits import check_unpacked_size


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    cells: pa.Table
    place: Callable[[int], str]  # says where a row is, for messages
    separator: str = "\t"

    def __len__(self) -> int:
        return self.cells.num_rows

    def text(self, column: int) -> np.ndarray:
        return pc.utf8_trim_whitespace(self.cells.column(column)).to_numpy()

    def row(self, index: int) -> list[str]:
        return [column[index].as_py().strip() for column in self.cells.columns]

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        return next((self.header.index(name) for name in names if name in self.header), None)

    def count_in_columns(self, texts: pa.Array) -> list[int]:
        """How many of the distinct `texts` each column holds. It stops at one that has them all."""
        counts: list[int] = []
        for column in self.cells.columns:
            counts.append(
                pc.is_in(texts, pc.utf8_trim_whitespace(column).combine_chunks().cast(texts.type)).true_count
            )
            if counts[-1] == len(texts):
                break
        return counts

    def take(self, rows: np.ndarray) -> "Table":
        return replace(self, cells=self.cells.take(rows), place=lambda row: self.place(int(rows[row])))

    def frame(self, columns: Sequence[int]) -> pd.DataFrame:
        names = unique_names([self.header[column] for column in columns])
        return pd.DataFrame(dict(zip(names, map(self.text, columns), strict=True)), index=range(len(self)))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str) -> "Table":
        """The index becomes the first column. Floats go to the shortest text that gives them back."""
        columns = [frame.index.to_series(), *(column for _, column in frame.items())]
        arrays = [
            pa.array(c if c.dtype.kind in "fiu" else c.astype("string"), from_pandas=True) for c in columns
        ]
        texts = [pc.fill_null(pc.cast(array, pa.string()), "") for array in arrays]
        header = [str(frame.index.name or ""), *map(str, frame.columns)]
        cells = pa.table(texts, names=list(map(str, range(len(texts)))))
        return cls(name, header, cells, lambda row: f"row {row + 1:,}")


def unique_names(names: Sequence[str]) -> list[str]:
    """Column names that h5ad can store: not empty, not repeated, and with no slash."""
    taken: dict[str, None] = {}
    for name in names:
        stem = candidate = name.replace("/", "_") if name not in ("", ".", "_index") else "unnamed"
        copies = 0
        while candidate in taken:
            copies += 1
            candidate = f"{stem}.{copies}"
        taken[candidate] = None
    return list(taken)


def parse_table(data: bytes, name: str, notes: Notes) -> Table:
    """Find the separator and the header, and split the rest into cells."""
    layout = find_layout(data)
    if layout is None:
        raise InputError(f"{name} holds no table: it is empty, or all comments.")
    if layout.separator == " " and b'"' not in data:  # columns may be lined up with runs of spaces
        data = re.sub(rb"(?m)^ +| +$|(?<= ) +", b"", data)
        layout = find_layout(data) or layout
    if layout.n_skipped:
        notes.say(
            "title-skipped", f"{name}: {layout.n_skipped} line(s) above the header were skipped as a title."
        )
    return _join_stacked(split_rows(data, name, layout), notes)


def parquet_table(data: bytes, name: str) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_unpacked_size(name, 8 * file.metadata.num_rows * file.metadata.num_columns, len(data))
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is cut off or damaged ({error}). Get a fresh copy.") from None
    if frame.empty:
        raise InputError(f"{name} has a header but no rows.")
    return Table.from_frame(
        frame.set_index(frame.columns[0]) if isinstance(frame.index, pd.RangeIndex) else frame, name
    )


def unquoted_table(data: bytes, name: str) -> Table:
    """Tabs between cells that are never quoted, as in SOFT. A row may leave out its empty last cells."""
    first, _, rest = data.lstrip(b"\n").partition(b"\n")
    header = [cell.strip() for cell in first.decode().split("\t")]
    lines = pc.split_pattern(pa.array([rest], pa.large_string()), "\n").flatten()
    rows = pc.split_pattern(lines.filter(pc.invert(pc.match_substring_regex(lines, r"^\s*$"))), "\t")
    starts, flat = rows.offsets.to_numpy(), rows.flatten()
    check_unpacked_size(name, 8 * len(rows) * len(header), len(data))
    columns = [
        flat.take(pa.array(starts[:-1] + i, mask=np.diff(starts) <= i)).fill_null("").cast(pa.string())
        for i in range(len(header))
    ]
    return Table(
        name,
        header,
        pa.table(columns, names=list(map(str, range(len(header))))),
        lambda row: f"row {row + 1:,}",
    )


def split_rows(data: bytes, name: str, layout: Layout, end: int | None = None) -> Table:
    """Split `data[layout.start:end]` into cells, leaving out blank rows and comments."""
    end = len(data) if end is None else end
    width, skipped, ragged = len(layout.header), set(), []

    def on_wrong_width(row: csv.InvalidRow) -> str:
        line = Line(row.text, 0)
        if line.is_blank or line.is_comment:
            skipped.add(row.text.encode())
            return "skip"
        ragged.append(row)
        return "error"

    def place(row: int) -> str:
        numbered = enumerate(data[layout.start : end].split(b"\n"), data.count(b"\n", 0, layout.start) + 1)
        kept = (number for number, text in numbered if text and text not in skipped)
        return f"line {next(islice(kept, row, None)):,}"

    if not re.compile(rb"\S").search(data, layout.start, end):
        raise InputError(f"{name} has a header but no rows.")
    names, quoted = list(map(str, range(width))), data.find(b'"', layout.start, end) >= 0
    first_row = data.find(b"\n", layout.start, end) - layout.start
    try:
        cells = csv.read_csv(
            pa.py_buffer(data)[layout.start : end],
            csv.ReadOptions(
                column_names=names, block_size=min(2**30, max(2**23, 64 * first_row)), use_threads=False
            ),
            csv.ParseOptions(
                delimiter=layout.separator, newlines_in_values=quoted, invalid_row_handler=on_wrong_width
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid as error:
        if not ragged:
            raise InputError(
                f"{name} can't be split into cells: look for a quote that is not closed ({error})."
            ) from None
        row = ragged[0]
        found = re.compile(
            b"(?m)^" + re.escape(row.text.encode()[:500]) + (b"$" if len(row.text) < 100 else b"")
        )
        match = found.search(data, layout.start)
        line = data.count(b"\n", 0, match.start() if match else end) + 1
        raise InputError(
            f"{name}, line {line:,} has {row.actual_columns} cell(s) where {width} are expected. "
            "The file may be cut off, or the line may have a stray separator or quote."
        ) from None
    table = _without_filler(Table(name, layout.header, cells, place, layout.separator))
    if quoted and data.count(b"\n", layout.start, end) > cells.num_rows:
        _refuse_swallowed_rows(table)
    if end == len(data) and not data.endswith(b"\n"):
        _refuse_cut_number(table)
    return table


def _without_filler(table: Table) -> Table:
    """Drop rows of empty cells, and comments that a spreadsheet padded to the table's width."""
    suspects = np.flatnonzero(pc.match_substring_regex(table.cells.column(0), r"^\s*(#|$)").to_numpy())
    for column in table.cells.columns[1:]:
        if suspects.size:
            suspects = suspects[pc.equal(pc.utf8_trim_whitespace(column.take(suspects)), "").to_numpy()]
    if suspects.size == len(table):
        raise InputError(f"{table.name} has a header but no rows.")
    return table.take(np.delete(np.arange(len(table)), suspects)) if suspects.size else table


def _refuse_swallowed_rows(table: Table) -> None:
    """Two stray quotes make one cell of everything between them, and the rows there would vanish."""
    for column in table.cells.columns:
        for row in np.flatnonzero(pc.match_substring(column, "\n").to_numpy()).tolist():
            if column[row].as_py().count(table.separator) >= len(table.header) - 1:
                raise InputError(
                    f"{table.name}, {table.place(row)}: a quote is not closed on its line. Remove it."
                )


def _refuse_cut_number(table: Table) -> None:
    """With no line end, a last number that is shorter than all those above it was probably cut."""
    tail = table.cells.column(len(table.header) - 1)[-30:].to_pylist()
    *above, last = (len(match[1]) if (match := re.search(r"[.,](\d*)$", cell)) else 0 for cell in tail)
    if len(above) >= 4 and min(above) == max(above) > last and re.fullmatch(r"[-\d.,]*", tail[-1]):
        raise InputError(
            f"{table.name}, {table.place(len(table) - 1)} seems cut off in its last value, {tail[-1]!r}. "
            "If the file is whole, end it with a line break."
        )


def _join_stacked(table: Table, notes: Notes) -> Table:
    """Blocks under the same header are one table, unless they hold the same rows twice."""
    first = pc.utf8_trim_whitespace(table.cells.column(0))
    candidates = np.flatnonzero(pc.equal(first, table.header[0]).to_numpy())[:1000]
    repeats = [row for row in candidates if table.row(row) == table.header]
    if not repeats:
        return table
    ids = table.text(0)
    if pd.Index(ids[repeats[0] + 1 :]).isin(ids[: repeats[0]]).sum() > repeats[0] / 2:
        raise InputError(
            f"{table.name}, {table.place(repeats[0])} starts a second table of the same rows. Keep one of them."
        )
    titles = [row - 1 for row in repeats if row and not any(table.row(row - 1)[1:])]
    notes.say(
        "tables-joined", f"{table.name}: {len(repeats) + 1} stacked tables with the same header were joined."
    )
    return table.take(np.delete(np.arange(len(table)), repeats + titles))
