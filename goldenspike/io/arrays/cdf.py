"""CDF files, text and binary: which cells are the perfect-match probes of each probeset."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Bools, Ints
from goldenspike.errors import InputError
from goldenspike.io.arrays.chips import OTHER_LAYOUTS
from goldenspike.io.arrays.parsing import Cursor, Damaged, header_number, naming
from goldenspike.io.tables.raw import read_bytes, to_utf8, unpack
from goldenspike.notes import Notes
from goldenspike.support.threads import in_threads

_UNIT = np.dtype([("type", "<u2"), ("", "V5"), ("n_blocks", "<i4"), ("n_cells", "<i4"), ("", "V5")])
_BLOCK = np.dtype([("", "V4"), ("n_cells", "<i4"), ("", "V10"), ("name", "S64")])
_CELL = np.dtype([("", "V4"), ("x", "<u2"), ("y", "<u2"), ("", "V4"), ("bases", "S2")])
_BINARY_EXPRESSION, _TEXT_EXPRESSION = 1, 3  # unit types
_LINES_AT_ONCE = 2**15
# A perfect match has the complement of its target's middle base.
_MATCHING = [
    (probe + target).encode()
    for base, complement in ("AT", "TA", "CG", "GC")
    for probe, target in product(base + base.lower(), complement + complement.lower())
]


@dataclass(frozen=True, eq=False)
class Cdf:
    """`cells` has the perfect matches of the first probeset, then of the second, and so on; `sizes` counts them."""

    chip_type: str  # empty for a binary file, which doesn't say
    rows: int  # 0 for a package that doesn't say
    cols: int
    probesets: np.ndarray
    sizes: Ints
    cells: Ints
    package: str = ""  # the name of a Bioconductor package, which stands for its chip type
    probeset_names: np.ndarray | None = None  # where `probesets` are mere numbers, and the file has names too


@dataclass(frozen=True)
class _Blocks:
    """A block is a probeset. The arrays after `sizes` have one entry per cell."""

    names: np.ndarray
    is_expression: Bools
    sizes: Ints
    x: Ints
    y: Ints
    bases: np.ndarray


def read_cdf(path: Path, notes: Notes) -> Cdf:
    data = unpack(read_bytes(path), path.name)
    if data.startswith(b"#%"):
        raise InputError(f"{path.name} is a PGF or CLF file, not a CDF. {OTHER_LAYOUTS}")
    with naming(path.name):
        if data.startswith(b"\x43\0\0\0"):
            chip_type = ""
            (rows, cols, blocks) = _binary(data, path.name)
        elif b"[CDF]" in data[:64].replace(b"\0", b""):
            data = to_utf8(data, path.name, None, notes)
            chip_type, rows, cols, blocks = _text(data)
        else:
            raise InputError(
                f"{path.name} is not a CDF file. Use the chip's .CDF library file, or its Bioconductor cdf package."
            )
        if ((blocks.x < 0) | (blocks.x >= cols) | (blocks.y < 0) | (blocks.y >= rows)).any():
            raise Damaged("a probe lies outside the array")
    block = np.repeat(np.arange(blocks.sizes.size), blocks.sizes)
    perfect = np.isin(blocks.bases, _MATCHING) & blocks.is_expression[block]
    sizes = np.bincount(block[perfect], minlength=blocks.sizes.size)
    if 2 * np.count_nonzero(sizes) <= sizes.size:
        raise InputError(
            f"{path.name} is not for an expression array: few of its units are expression probesets."
        )
    if not sizes.all():
        notes.say(
            "other-units",
            f"Left out {np.count_nonzero(sizes == 0):,} unit(s) of {path.name} that are not expression probesets.",
        )
    cells = (blocks.y.astype(np.intp) * cols + blocks.x)[perfect]
    return Cdf(chip_type, rows, cols, blocks.names[sizes > 0], sizes[sizes > 0], cells)


def _binary(data: bytes, name: str) -> tuple[int, int, _Blocks]:
    file = Cursor(data, "<")
    _, version, cols, rows, n_units, n_controls = file.numbers("iiHHii")
    if version != 1:
        raise InputError(
            f"{name} is a binary CDF of version {version}. Expression arrays use version 1, or text."
        )
    file.string()  # a reference sequence
    unit_names = file.array("S64", n_units, "unit names")
    file.array("<i4", n_controls, "control units")
    position = file.array("<i4", n_units, "units").astype(np.intp)
    if not n_units or (np.diff(np.sort(position)) < _UNIT.itemsize).any():
        raise Damaged("it has no units, or they overlap")
    units = _records(data, position, _UNIT)
    if units["n_blocks"].min() < 0 or units["n_blocks"].sum(dtype=np.intp) * _BLOCK.itemsize > len(data):
        raise Damaged("it claims more probesets than it holds")

    # Each unit's first block, then the second of those that have one, and so on.
    position += _UNIT.itemsize
    found = []
    unit = np.arange(n_units)
    for number in range(max(1, units["n_blocks"].max())):
        unit = unit[units["n_blocks"][unit] > number]
        block = _records(data, position[unit], _BLOCK)
        found.append(
            (unit, block["name"], block["n_cells"].astype(np.intp), position[unit] + _BLOCK.itemsize)
        )
        position[unit] += _BLOCK.itemsize + block["n_cells"].astype(np.intp) * _CELL.itemsize
    unit, names, sizes, starts = map(np.concatenate, zip(*found, strict=True))
    counts_agree = (np.bincount(unit, sizes, n_units) == units["n_cells"]).all()
    if not counts_agree or sizes.min(initial=0) < 0 or sizes.sum() * _CELL.itemsize > len(data):
        raise Damaged("its counts of cells disagree with what it holds")
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    cells = _records(data, np.repeat(starts, sizes) + within * _CELL.itemsize, _CELL)
    names = np.where(names == b"", unit_names[unit], names)
    # A name ends at its first zero byte.
    letters = names.view(np.uint8).reshape(-1, 64)
    letters *= np.logical_and.accumulate(letters != 0, axis=1)
    is_expression = units["type"][unit] == _BINARY_EXPRESSION
    return (
        rows,
        cols,
        _Blocks(
            np.char.decode(names, "latin-1"), is_expression, sizes, cells["x"], cells["y"], cells["bases"]
        ),
    )


def _records(data: bytes, positions: Ints, dtype: np.dtype) -> np.ndarray:
    """The record that starts at each position."""
    n_starts = len(data) - dtype.itemsize + 1
    if n_starts < 1 or ((positions < 0) | (positions >= n_starts)).any():
        raise Damaged("it points past its own end")
    return np.ndarray(n_starts, dtype, data, strides=1)[positions]


def _text(data: bytes) -> tuple[str, int, int, _Blocks]:
    header = data[: max(0, data.find(b"\n[Unit"))]
    rows, cols, n_units = (header_number(header, key) for key in ("Rows", "Cols", "NumberOfUnits"))
    chip = re.search(rb"(?m)^Name=(.*)", header)
    lines = pc.split_pattern(pa.array([data], pa.large_string()), "\n").flatten()

    def starting(prefix: str) -> Bools:
        return pc.starts_with(lines, prefix).to_numpy(zero_copy_only=False)

    def after_equals(texts: pa.Array) -> pa.Array:
        return pc.utf8_trim_whitespace(pc.list_element(pc.split_pattern(texts, "=", max_splits=1), 1))

    def numbers(texts: pa.Array) -> Ints:
        return pc.cast(texts, pa.int32()).to_numpy().astype(np.intp)

    is_title = starting("[")
    section = np.cumsum(is_title) - 1
    titles = lines.filter(is_title)
    is_unit, is_block = (
        pc.match_substring_regex(titles, pattern).to_numpy(zero_copy_only=False)
        for pattern in (r"^\[Unit\d+\]", r"^\[Unit\d+_Block\d+\]")
    )
    if is_unit.sum() != n_units or not n_units:
        raise Damaged(f"its header claims {n_units:,} units, but it has {is_unit.sum():,}")

    def setting(key: str, sections: Bools) -> pa.Array:
        chosen = starting(f"{key}=") & sections[section]
        if not np.array_equal(section[chosen], np.flatnonzero(sections)):
            raise Damaged(f"a unit lacks its {key}")
        return after_equals(lines.filter(chosen))

    unit = (np.cumsum(is_unit) - 1)[is_block]
    sizes = numbers(setting("NumCells", is_block))
    layouts = pc.unique(setting("CellHeader", is_block)).to_pylist()
    is_cell = starting("Cell") & ~starting("CellHeader") & is_block[section]
    if (
        unit.min(initial=0) < 0
        or (np.bincount(unit, minlength=n_units) != numbers(setting("NumberBlocks", is_unit))).any()
        or (np.bincount(section[is_cell], minlength=is_block.size)[is_block] != sizes).any()
    ):
        raise Damaged("a unit has more or fewer probes than it claims")
    wanted = ["X", "Y", "PBASE", "TBASE"]
    if len(layouts) != 1 or not set(wanted) <= set(layouts[0].split()):
        raise Damaged("its units don't share the columns X, Y, PBASE and TBASE")
    places = [layouts[0].split().index(column) for column in wanted]

    def probes(start: int) -> list[np.ndarray]:
        some = lines[start : start + _LINES_AT_ONCE].filter(is_cell[start : start + _LINES_AT_ONCE])
        fields = pc.split_pattern(after_equals(some), "\t", max_splits=max(places) + 1)
        x, y, probe, target = (pc.utf8_trim_whitespace(pc.list_element(fields, place)) for place in places)
        pairs = pc.cast(pc.binary_join_element_wise(probe, target, pa.scalar("", probe.type)), pa.binary(2))
        return [numbers(x), numbers(y), pairs.to_numpy(zero_copy_only=False).astype("S2")]

    x, y, bases = map(
        np.concatenate, zip(*in_threads(probes, range(0, len(lines), _LINES_AT_ONCE)), strict=True)
    )
    blocks = _Blocks(
        setting("Name", is_block).to_numpy(zero_copy_only=False),
        numbers(setting("UnitType", is_unit))[unit] == _TEXT_EXPRESSION,
        sizes,
        x,
        y,
        bases,
    )
    return chip[1].decode().strip() if chip else "", rows, cols, blocks
