"""Every parser gives a result or an InputError for cut, shuffled and altered copies of small made-up files."""

import gzip
import io
import zipfile
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from damage import survives
from small_files import GDS, PROTEOMICS, STUDIO

import goldenspike as gs

HERE = Path(__file__).parents[1]
CASES = """plain.tsv class_row.csv gct13_666.gct geo_keyclash.txt family.soft magetab_beadstudio.txt perseus.txt
proteinGroups.txt level1.tsv.bz2 eset.rds elist.rds eset_list.RData""".split()


def unpacked(path):
    data = path.read_bytes()
    return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "x", "y"], ["a", 1.5, 2.5]):
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


MATRICES = {
    **{name: unpacked(HERE / "cases" / name) for name in CASES},
    **{name: text.encode() for name, text in {"gds": GDS, "studio": STUDIO, **PROTEOMICS}.items()},
    "ascii R": unpacked(HERE / "reference/ascii.rds"),
    "R matrix": unpacked(HERE / "reference/matrix.rds"),
    "workbook": workbook(),
}
SHEETS = {
    name: unpacked(HERE / "cases" / name)
    for name in ("sheet.csv", "sheet.rds", "cbio_clinical.txt", "geo_empty.txt")
}


@pytest.mark.parametrize("name", MATRICES)
def test_matrices(name, tmp_path):
    assert survives(gs.read, MATRICES[name], tmp_path / "m")


@pytest.mark.parametrize("name", ["book.xlsx", "samples.zip"])
@pytest.mark.parametrize(
    ("place", "byte"), [(6, 255), (46, 255), (46, 0)], ids=["version", "name", "no name"]
)
def test_a_zip_whose_directory_is_damaged(name, place, byte, tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("é.txt", "g1\t1\n")
        archive.writestr("mimetype" if name == "book.xlsx" else "b.txt", "g1\t1\n")
    data = bytearray(buffer.getvalue())
    data[data.index(b"PK\x01\x02") + place] = byte
    (tmp_path / name).write_bytes(data)
    with pytest.raises(gs.InputError, match="damaged"):
        gs.read(tmp_path / name)


def test_containers(tmp_path):
    assert survives(
        partial(gs.read, sheet="ranged"), unpacked(HERE / "reference/containers.rda"), tmp_path / "m"
    )


@pytest.mark.parametrize("name", [*SHEETS, "cls"])
def test_sample_sheets(name, tmp_path):
    data = SHEETS.get(name, b"6 2 1\n# ctl trt\n0 0 0 1 1 1\n")
    assert survives(partial(gs.read, HERE / "cases/plain.tsv"), data, tmp_path / "s")
