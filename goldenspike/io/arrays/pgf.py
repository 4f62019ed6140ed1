"""The layouts of whole-transcript arrays: PGF groups the probes, CLF places them, and MPS groups the probesets."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Bools, Ints
from goldenspike.errors import InputError, listing
from goldenspike.io.arrays.cdf import Cdf
from goldenspike.io.arrays.parsing import Damaged, naming
from goldenspike.io.tables.raw import read_bytes, to_utf8, unpack
from goldenspike.io.tables.table import unquoted_table
from goldenspike.notes import Notes

_BYTES_AT_ONCE = 2**24


@dataclass(frozen=True)
class _File:
    name: str
    headers: dict[str, list[str]]
    data: bytes
    start: int  # of the lines below the headers

    @classmethod
    def read(cls, path: Path, kind: str, needed: str | None) -> "_File":
        data = to_utf8(unpack(read_bytes(path), path.name), path.name, None, Notes())
        start = 0
        headers = dict[str, list[str]]()
        while data.startswith((b"#", b"\n"), start) and (end := data.find(b"\n", start)) >= 0:
            key, _, value = data[start:end].decode().removeprefix("#%").partition("=")
            headers.setdefault(key, []).append(value)
            start = end + 1
        if needed and needed not in headers:
            raise InputError(f"{path.name} is not a {kind} file: its header has no {needed}.")
        if not data.endswith(b"\n"):
            raise InputError(f"{path.name} is cut off: it ends within a line. Get a fresh copy.")
        return cls(path.name, headers, data, start)

    def number(self, key: str, digits: int = 6) -> int:
        if not re.fullmatch(rf"\d{{1,{digits}}}", text := self.headers.get(key, [""])[0].strip()):
            raise Damaged(f"its header gives no number for {key}")
        return int(text)

    def place(self, header: str, column: str) -> int:
        if column not in (names := self.headers.get(header, [""])[0].split("\t")):
            raise Damaged(f"its {header} has no {column}")
        return names.index(column)


@dataclass(frozen=True)
class Probes:
    """Every probe of a PGF file, in its order."""

    probesets: np.ndarray
    owners: Ints  # each probe's probeset
    ids: Ints
    is_match: Bools  # a perfect match
    names: np.ndarray  # of the probesets, where the file has such beside their ids


def _field(lines: pa.Array, place: int) -> pa.Array:
    return pc.list_element(pc.split_pattern(lines, "\t", max_splits=place + 1), place)


def _probes(file: _File) -> Probes:
    """A line's tabs in front give its level: a probeset, an atom, or a probe."""
    id_place, type_place = (file.place("header2", name) for name in ("probe_id", "type"))
    parts = []
    start = file.start
    n_sets = 0
    while start < len(file.data):
        end = file.data.find(b"\n", start + _BYTES_AT_ONCE) + 1 or len(file.data)
        lines = pc.split_pattern(pa.array([file.data[start:end]], pa.large_string()), "\n").flatten()
        is_set, is_probe = (
            pc.match_substring_regex(lines, each).to_numpy(zero_copy_only=False)
            for each in (r"^[^\t#]", r"^\t\t")
        )
        probes = lines.filter(is_probe)
        parts.append(
            (
                _field(lines.filter(is_set), file.place("header0", "probeset_id")).to_numpy(
                    zero_copy_only=False
                ),
                (n_sets - 1 + np.cumsum(is_set))[is_probe],
                pc.cast(_field(probes, id_place), pa.int64()).to_numpy(),
                pc.starts_with(_field(probes, type_place), "pm").to_numpy(zero_copy_only=False),
                _probeset_names(file, lines.filter(is_set)),
            )
        )
        start = end
        n_sets = n_sets + int(is_set.sum())
    if not parts or not file.data[-10_000:].rstrip().rpartition(b"\n")[2].startswith((b"\t\t", b"#")):
        raise Damaged("it doesn't end with a probe")
    found = Probes(*map(np.concatenate, zip(*parts, strict=True)))
    if not found.is_match.any() or found.owners[0] < 0 or not pd.Index(found.probesets).is_unique:
        raise Damaged("it has no perfect matches, a probe outside any probeset, or a probeset twice")
    if "probesets" in file.headers and found.probesets.size < (stated := file.number("probesets", digits=9)):
        raise Damaged(f"it has {found.probesets.size:,} probesets, but its header says probesets={stated}")
    return found


def _probeset_names(file: _File, lines: pa.Array) -> np.ndarray:
    columns = file.headers["header0"][0].split("\t")
    if "probeset_name" not in columns:
        return np.full(len(lines), "", object)
    padded = pc.binary_join_element_wise(
        lines.cast(pa.string()), "\t" * len(columns), ""
    )  # the name can be left off
    return _field(padded, columns.index("probeset_name")).to_numpy(zero_copy_only=False)


def _cells(file: _File, ids: Ints) -> tuple[int, int, Ints]:
    """By its table. A file that numbers the cells in order may do without one."""
    rows = file.number("rows")
    cols = file.number("cols")
    table = unquoted_table(file.headers["header0"][0].encode() + b"\n" + file.data[file.start :], file.name)
    if len(table) <= 1 and "sequential" in file.headers:
        cells = ids - file.number("sequential")
        order = file.headers.get("order", [""])[0].strip()
        if order not in ("col_major", "row_major"):
            raise Damaged("it gives neither its cells nor their order")
        y, x = np.divmod(cells, cols)  # for either order, as Affymetrix Power Tools reads it
    else:
        known, x, y = (
            pc.cast(table.cells.column(file.place("header0", name)), pa.int64()).to_numpy()
            for name in ("probe_id", "x", "y")
        )
        if not pd.Index(known).is_unique or ((place := pd.Index(known).get_indexer(ids)) < 0).any():
            raise Damaged("it lacks some of the PGF's probes, or lists one twice")
        x = x[place]
        y = y[place]
    if min(x.min(), y.min()) < 0 or x.max() >= cols or y.max() >= rows:
        raise Damaged("a probe of the PGF lies outside its array")
    return rows, cols, y * cols + x


def _clusters(file: _File, probesets: np.ndarray, pgf_name: str) -> tuple[np.ndarray, Ints, Ints]:
    """The clusters' names; and for each probeset that one lists, the cluster and the probeset."""
    table = unquoted_table(file.data[file.start :], file.name)
    name_column = table.find("probeset_id")
    list_column = table.find("probeset_list")
    if name_column is None or list_column is None or not len(table):
        raise InputError(
            f"{file.name} is not an MPS file: it needs rows with a probeset_id and a probeset_list."
        )
    listed = pd.Series(table.text(list_column)).str.split().explode().dropna()
    members = pd.Index(probesets).get_indexer(listed)
    if (members < 0).any() or not members.size:
        raise InputError(
            f"{file.name} lists probesets that {pgf_name} lacks, such as {listing(listed[members < 0], 3)}. "
            "They are for different chips or releases, or the PGF is cut off."
        )
    return table.text(name_column), listed.index.to_numpy(), members


def read_probes(pgf: Path, clf: Path, chip_type: str | None = None) -> tuple[Probes, Ints, int, int]:
    """Every probe and its cell, and the array's rows and columns."""
    files = _File.read(pgf, "PGF", "header2"), _File.read(clf, "CLF", "header0")
    for file in files:
        _check_chip(file, chip_type)
    with naming(pgf.name):
        probes = _probes(files[0])
    with naming(clf.name):
        rows, cols, cells = _cells(files[1], probes.ids)
    return probes, cells, rows, cols


def _check_chip(file: _File, chip_type: str | None) -> None:
    types = [each.strip() for each in file.headers.get("chip_type", [])]
    if chip_type and types and chip_type.casefold() not in map(str.casefold, types):
        raise InputError(
            f"{file.name} is for another chip: {listing(types)}, while the arrays are {chip_type}."
        )


def read_pgf(pgf: Path, clf: Path, mps: Path | None, chip_type: str, notes: Notes) -> Cdf:
    """The perfect matches of each probeset, or of each transcript cluster."""
    probes, cells, rows, cols = read_probes(pgf, clf, chip_type)
    names = probes.probesets
    cells = cells[probes.is_match]
    sizes = np.bincount(probes.owners[probes.is_match], minlength=names.size)
    if mps is None:
        notes.say(
            "no-mps",
            "With no MPS file, each probeset was summarised. On most of these chips, that is part of one exon.",
        )
    else:
        _check_chip(file := _File.read(mps, "MPS", None), chip_type)
        names, clusters, members = _clusters(file, probes.probesets, pgf.name)
        starts = (np.cumsum(sizes) - sizes)[members]
        lengths = sizes[members]
        cells = cells[np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())]
        sizes = np.bincount(clusters, lengths, names.size).astype(np.intp)
    given = probes.names[sizes > 0] if mps is None and probes.names.any() else None
    return Cdf(chip_type, rows, cols, names[sizes > 0], sizes[sizes > 0], cells, probeset_names=given)
