"""Spotted arrays' scanner files: GenePix Results (GPR) and Agilent Feature Extraction."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from clat.arrays import Floats
from goldenspike.errors import InputError, listing
from goldenspike.io.arrays.collection import Kind
from goldenspike.io.arrays.parsing import Damaged, naming
from goldenspike.io.tables.numbers import parse_columns, refuse_text
from goldenspike.io.tables.raw import to_utf8, unpack
from goldenspike.io.tables.table import Table
from goldenspike.notes import Notes

_GENEPIX = re.compile(rb'[\s\x80-\xff]*"?ATF\b')
_AGILENT = re.compile(rb'(?m)^"?FEPARAMS"?\t')
_ANNOTATION = {
    "GeneName": "gene_name",
    "Name": "name",
    "SystematicName": "systematic_name",
    "Description": "description",
    "ControlType": "control_type",
    **{name: name.lower() for name in ("Block", "Row", "Column", "Col")},
}
_AGILENT_FLAGS = {"IsManualFlag": 1, "IsFeatNonUnifOL": 2, "IsSaturated": 4, "IsFeatPopnOL": 8}


@dataclass(frozen=True)
class Scan:
    maker: str
    ids: pa.ChunkedArray
    signal: Floats  # median foreground minus median background: of red and then green, or of the one colour
    flags: Floats
    table: Table

    @property
    def flagged(self) -> np.ndarray:
        """GenePix's positive flag means good."""
        return self.flags < 0 if self.maker == "GenePix" else self.flags > 0

    def annotation(self) -> pd.DataFrame:
        columns = [i for i, name in enumerate(self.table.header) if name in _ANNOTATION]
        var = self.table.frame(columns).rename(columns=_ANNOTATION)
        var = var if "gene_name" in var else var.rename(columns={"name": "gene_name"})
        return var.set_axis(pd.Index(self.ids.to_numpy(), dtype=object))


def is_scan(head: bytes) -> bool:
    """A GAL file, which lays out an array, starts like a GPR file."""
    return bool(_AGILENT.search(head[:20_000]) or (_GENEPIX.match(head) and b"ArrayList" not in head[:500]))


SCANS = Kind("GenePix or Agilent Feature Extraction files", "gpr|txt|tsv", is_scan)


def parse_scan(data: bytes, name: str, notes: Notes) -> Scan:
    text = to_utf8(unpack(data, name), name, None, Notes())
    if not is_scan(text):
        raise InputError(f"{name} is neither a GenePix GPR file nor an Agilent Feature Extraction file.")
    with naming(name):
        return _genepix(text, name, notes) if _GENEPIX.match(text) else _agilent(text, name, notes)


def _header(text: bytes, start: bytes) -> tuple[list[str], int]:
    if not (found := re.search(rb'(?m)^"?' + start + rb'"?\t.*\n', text)):
        raise Damaged("it has no table of spots")
    return [cell.strip(' "') for cell in found[0].decode().rstrip("\n").split("\t")], found.end()


def _table(text: bytes, name: str, header: list[str], start: int, wanted: list[str]) -> Table:
    """Only the wanted columns, of a hundred or so. Descriptions hold stray quotes, so those count only around a tab."""
    if absent := [column for column in wanted if column not in header]:
        raise InputError(f"{name} has no column {listing(absent)}. Export the full results, with medians.")
    wanted = wanted + [column for column in _ANNOTATION if column in header and column not in wanted]
    places = [str(header.index(column)) for column in wanted]
    while not header[-1] and text[start : text.find(b"\n", start)].count(b"\t") < len(header) - 1:
        header = header[:-1]  # the header alone ends in a tab

    def split(quote: str | bool) -> pa.Table:
        return csv.read_csv(
            pa.py_buffer(text)[start:],
            csv.ReadOptions(column_names=list(map(str, range(len(header)))), block_size=2**22),
            csv.ParseOptions(
                delimiter="\t",
                quote_char=quote,
                invalid_row_handler=lambda row: "error" if row.text.strip("\t *") else "skip",
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(places, pa.string()), include_columns=places, check_utf8=False
            ),
        )

    try:
        cells = split(False)
    except pa.ArrowInvalid:
        if not re.search(rb'\t"[^"\n]*\t[^"\n]*"\t', text):
            raise
        cells = split('"')
    cells = pa.table([pc.utf8_trim(column, ' "') for column in cells.columns], names=places)
    cells = cells.filter(pc.or_(*(pc.not_equal(cells.column(i), "") for i in (0, 1))))
    if len(cells) < 4:
        raise Damaged("it has fewer than four spots")
    return Table(name, wanted, cells, lambda row: f"spot {row + 1:,}")


def _numbers(table: Table, names: list[str], notes: Notes) -> Floats:
    columns = [table.header.index(name) for name in names]
    parsed = parse_columns(table, columns, None, notes)
    for column, numbers in zip(columns, parsed, strict=True):
        refuse_text(table, column, numbers)
    values = np.array([numbers.values for numbers in parsed]).reshape(len(names), len(table))
    return np.where(np.isfinite(values), values, np.nan)


def _signal(table: Table, pairs: list[str], notes: Notes) -> Floats:
    values = _numbers(table, pairs, notes)
    return values[::2] - values[1::2]


def _genepix(text: bytes, name: str, notes: Notes) -> Scan:
    header, start = _header(text, rb'(?:[^\n=]*\t"?)?Block')
    waves = sorted(
        {int(match[1]) for each in header if (match := re.fullmatch(r"F(\d{3}) Median", each))}, reverse=True
    )
    waves = [635, 532] if {635, 532} < set(waves) else waves
    if len(waves) not in (1, 2):
        raise InputError(
            f"{name} has medians at {len(waves)} wavelengths, such as F635 Median. It needs one or two."
        )
    pairs = [f"{side}{wave} Median" for wave in waves for side in "FB"]
    table = _table(text, name, header, start, ["ID", *pairs, "Flags"])
    return Scan(
        "GenePix",
        table.cells.column(0),
        _signal(table, pairs, notes),
        _numbers(table, ["Flags"], notes)[0],
        table,
    )


def _agilent(text: bytes, name: str, notes: Notes) -> Scan:
    header, start = _header(text, b"FEATURES")
    pairs = [
        f"{colour}{side}MedianSignal"
        for colour in ("rg" if "rMedianSignal" in header else "g")
        for side in ("", "BG")
    ]
    marks = {flag: [each for each in header if re.fullmatch(f"[rg]?{flag}", each)] for flag in _AGILENT_FLAGS}
    table = _table(
        text,
        name,
        header,
        start,
        ["ProbeName", *pairs, *(each for names in marks.values() for each in names)],
    )
    flags = np.sum(
        [bit * (_numbers(table, marks[flag], notes) > 0).any(axis=0) for flag, bit in _AGILENT_FLAGS.items()],
        0,
    )
    if stats := re.search(rb"(?m)^STATS\t(.*)\nDATA\t(.*)", text[:start]):
        claimed = dict(zip(stats[1].split(b"\t"), stats[2].split(b"\t"), strict=False)).get(
            b"TotalNumFeatures", b""
        )
        if claimed.isdigit() and len(table) < 0.95 * int(claimed):
            notes.warn(
                "scan-shortened",
                f"{name} holds {len(table):,} of its {int(claimed):,} features. It was shortened, or is cut off.",
            )
    return Scan("Agilent", table.cells.column(0), _signal(table, pairs, notes), flags, table)
