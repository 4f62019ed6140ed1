"""`read`: recognise a file by its content, and hand it to its reader."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from anndata import AnnData, read_h5ad

from goldenspike.atomic import PathLike
from goldenspike.errors import InputError
from goldenspike.io.arrays.cel import is_cel
from goldenspike.io.cells.r_data import is_r_data
from goldenspike.io.cells.raw import read_bytes, to_utf8, unpack
from goldenspike.io.cells.table import Table, parse_table
from goldenspike.io.cells.workbook import Rows, cell_text, is_workbook, sheet_as_text
from goldenspike.io.formats import gct, geo, plain, quantities
from goldenspike.io.formats.assemble import Request, check_ids
from goldenspike.io.formats.r_objects import read_r
from goldenspike.io.sheets.cls import is_cls, read_cls
from goldenspike.io.sheets.join import join_sheet
from goldenspike.io.sheets.sheet import SampleSheet
from goldenspike.notes import Notes

# Formats that are more than one table: how each is recognised, and its reader.
_STRUCTURED = [
    (gct.is_gct, gct.read_gct),
    (geo.is_soft, geo.read_gds),
    (geo.is_series_matrix, geo.read_series_matrix),
]


def read(
    path: PathLike,
    samples: PathLike | pd.DataFrame | None = None,
    *,
    sheet: str | None = None,
    samples_sheet: str | None = None,
    sample_column: str | None = None,
    samples_in_rows: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    quantity: str | None = None,
    backed: bool = False,
) -> AnnData:
    """Read an expression matrix as AnnData: samples by features, with values and ids as in the file.

    Every guess is logged, and stored in ``uns["goldenspike"]``. docs/inputs.md lists the formats.

    Args:
        path: The matrix. Its format is recognised by content.
        samples: A sample sheet, as a file or a DataFrame. It is joined by id, and picks the samples.
        sheet: The sheet of a workbook, or the object of an .rda file, that holds the matrix.
        samples_sheet: The sheet of a workbook that holds the sample sheet.
        sample_column: The sample sheet's id column. By default, the one that matches the matrix.
        samples_in_rows: Whether a plain table's rows are samples. By default the sample sheet decides.
        decimal: "." or ",", where the matrix doesn't make it clear.
        encoding: The text encoding, where the guess is wrong.
        quantity: Which of a MAGE-TAB file's columns per sample to read.
        backed: Leave an h5ad file's X on disk.
    """
    path, notes = Path(path).expanduser(), Notes()
    sample_sheet = (
        None if samples is None else read_sample_sheet(samples, notes, samples_sheet, sample_column, encoding)
    )
    request = Request(notes, sample_sheet, samples_in_rows, decimal, quantity)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*names are not unique")  # check_ids says it better
        if read_bytes(path, 4) == b"\x89HDF":
            _refuse_unused(path.name, sheet=sheet, samples_in_rows=samples_in_rows, quantity=quantity)
            adata = _read_h5ad(path, backed)
        else:
            _refuse_unused(path.name, backed=backed)
            adata = _read_matrix(unpack(read_bytes(path), path.name), path.name, request, sheet, encoding)
        check_ids(adata, path.name, notes)
        if sample_sheet is not None:
            adata = join_sheet(adata, sample_sheet, notes)
    notes.keep_in(adata.uns)
    notes.announce()
    return adata


def _refuse_unused(name: str, **options: object) -> None:
    for option, value in options.items():
        if value:
            raise InputError(f"The option {option} doesn't apply to a file such as {name}. Leave it out.")


def _read_h5ad(path: Path, backed: bool) -> AnnData:
    try:
        adata = read_h5ad(path, backed="r" if backed else None)
    except MemoryError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds
        raise InputError(f"{path.name} is cut off, damaged, or HDF5 but not h5ad ({error}).") from None
    if 0 in adata.shape:
        raise InputError(f"{path.name} holds no values: its shape is {adata.shape}.")
    return adata


def _read_matrix(
    data: bytes, name: str, request: Request, sheet: str | None, encoding: str | None
) -> AnnData:
    if is_cel(data):
        raise InputError(
            f"{name} is a raw CEL file, not a matrix. Make one with goldenspike rma (gs.pp.rma)."
        )
    if is_r_data(data):
        return read_r(data, name, request, sheet)
    text, name = _text_of(
        data, name, request.notes, sheet, encoding, lambda rows: _holds_matrix(rows, request)
    )
    for recognise, reader in _STRUCTURED:
        if recognise(text):
            _refuse_unused(name, samples_in_rows=request.samples_in_rows, quantity=request.quantity)
            return reader(text, name, request)
    table = parse_table(text, name, request.notes)
    if quantities.is_mage_tab(table):
        _refuse_unused(name, samples_in_rows=request.samples_in_rows)
        return quantities.read_mage_tab(table, request)
    _refuse_unused(name, quantity=request.quantity)
    if quantities.is_genome_studio(table):
        _refuse_unused(name, samples_in_rows=request.samples_in_rows)
        return quantities.read_genome_studio(table, request)
    return plain.read_plain(table, request)


def _holds_matrix(rows: Rows, request: Request) -> bool:
    top = rows[:50]
    if sum(sum(isinstance(cell, float) for cell in row) >= 2 for row in top) < 2:
        return False
    if request.sheet is None or request.sheet.by_position:
        return True
    texts = list({cell_text(cell).strip() for row in top for cell in row})
    return len(request.sheet.best_match(texts)[1]) > min(len(request.sheet.cells), 50) / 2


def _text_of(
    data: bytes,
    name: str,
    notes: Notes,
    sheet: str | None,
    encoding: str | None,
    fits: Callable[[Rows], bool] = lambda rows: True,
    option: str = "sheet",
) -> tuple[bytes, str]:
    if is_workbook(data):
        return sheet_as_text(data, name, sheet, fits, notes, option)
    _refuse_unused(name, **{option: sheet})
    return to_utf8(data, name, encoding, notes), name


def read_table(path: Path, notes: Notes, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Any table, as text cells."""
    return parse_table(
        *_text_of(unpack(read_bytes(path), path.name), path.name, notes, sheet, encoding), notes
    )


def read_sample_sheet(
    samples: PathLike | pd.DataFrame,
    notes: Notes,
    sheet: str | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
) -> SampleSheet:
    if isinstance(samples, pd.DataFrame):
        table = Table.from_frame(samples, "the sample sheet")
        first = int(isinstance(samples.index, pd.RangeIndex))  # row numbers are not ids
    else:
        path, first = Path(samples).expanduser(), 0
        data = unpack(read_bytes(path), path.name)
        text, name = _text_of(data, path.name, notes, sheet, encoding, option="samples_sheet")
        if is_cls(text):
            return read_cls(text, name)
        table = parse_table(text, name, notes)
    columns = [i for i, name in enumerate(table.header) if i >= first and (name or any(table.text(i)))]
    return SampleSheet(table.name, table.frame(columns), id_column)
