"""`read`: recognise a file by its content, and hand it to its reader."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.atomic import PathLike
from goldenspike.errors import InputError
from goldenspike.io.accessions import accession_of, matrix_file
from goldenspike.io.annotation import add_genes, annotate_if_possible
from goldenspike.io.cells.document import Document, refuse_unused
from goldenspike.io.cells.table import Table
from goldenspike.io.cells.workbook import Rows, cell_text
from goldenspike.io.formats import FORMATS, family_soft, h5ad
from goldenspike.io.formats.assemble import Request
from goldenspike.io.formats.rows import check_ids, without_other_rows
from goldenspike.io.sheets.cls import is_cls, read_cls
from goldenspike.io.sheets.join import join_sheet
from goldenspike.io.sheets.sheet import SampleSheet
from goldenspike.notes import Notes, record_input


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
    na_values: str | float | Sequence[str | float] | None = None,
    platform: str | None = None,
) -> AnnData:
    """Read an expression matrix as AnnData: samples by features, with values and ids as in the file.

    Every guess is logged, and stored in ``uns["goldenspike"]``. docs/inputs.md lists the formats.

    Args:
        path: The matrix, whose format is recognised by content; or a GSE or GDS accession, which is downloaded
            and given its platform's gene symbols.
        samples: A sample sheet, as a file or a DataFrame. It is joined by id, and picks the samples.
        sheet: The sheet of a workbook, or the object of an .rda file, that holds the matrix.
        samples_sheet: The sheet of a workbook that holds the sample sheet.
        sample_column: The sample sheet's id column. By default, the one that matches the matrix.
        samples_in_rows: Whether a plain table's rows are samples. By default the sample sheet decides.
        decimal: "." or ",", where the matrix doesn't make it clear.
        encoding: The text encoding, where the guess is wrong.
        quantity: Which to read, where a file has several quantities or assays for each sample.
        backed: Leave an h5ad file's X on disk.
        na_values: More words or numbers that mean missing in the matrix, such as "n.d." or 0.
        platform: Which to read, of a GEO series on several.
    """
    notes = Notes()
    download = matrix_file(accession, platform) if (accession := accession_of(path)) else None
    path = download.path if download else Path(path).expanduser()
    sample_sheet = (
        None
        if samples is None
        else read_sample_sheet(samples, notes, samples_sheet, sample_column, encoding, platform)
    )
    words = (
        [] if na_values is None else [str(each) for each in np.atleast_1d(np.array(na_values, dtype=object))]
    )
    request = Request(notes, sample_sheet, samples_in_rows, decimal, quantity, platform, backed, words)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*names are not unique")  # check_ids says it better
        adata = _read_matrix(
            Document(path, notes, sheet, encoding, lambda rows: _holds_matrix(rows, request)), request
        )
        if sample_sheet is not None:
            adata = join_sheet(adata, sample_sheet, notes)
        if download:
            record_input(adata.uns, download.record)
        _annotate(adata, bool(download), notes)
    notes.keep_in(adata.uns)
    notes.announce()
    return adata


def _annotate(adata: AnnData, by_accession: bool, notes: Notes) -> None:
    """A local file never leads to a download, but a family file brings its platform's table."""
    platform = adata.uns.get("platform")
    if by_accession and platform:
        annotate_if_possible(adata, platform, notes)
    elif adata.uns.pop(family_soft.HAS_PLATFORM_TABLE, False):
        with suppress(InputError):  # not every platform names its genes
            add_genes(adata, Table.from_frame(adata.var, str(platform)), notes)


def _read_matrix(document: Document, request: Request) -> AnnData:
    found = next(each for each in FORMATS if each.recognise(document))
    optional = ("samples_in_rows", "quantity", "backed", *["platform"] * (request.sheet is None))
    refuse_unused(
        document.name, **{name: getattr(request, name) for name in optional if name not in found.options}
    )
    adata = found.read(document, request)
    if 0 in adata.shape:
        raise InputError(f"{document.name} holds no values.")
    if (marks := pd.to_numeric(pd.Series(request.na_values), errors="coerce").dropna()).size:
        if not isinstance(adata.X, np.ndarray):
            raise InputError("na_values needs a dense matrix in memory.")
        adata.X = np.where(np.isin(adata.X, marks), np.nan, adata.X)
    check_ids(adata, document.name, request.notes)
    return adata if found is h5ad.FORMAT else without_other_rows(adata, document.name, request.notes)


def _holds_matrix(rows: Rows, request: Request) -> bool:
    top = rows[:50]
    if sum(sum(isinstance(cell, float) for cell in row) >= 2 for row in top) < 2:
        return False
    if request.sheet is None or request.sheet.by_position:
        return True
    texts = list({cell_text(cell).strip() for row in top for cell in row})
    return request.sheet.most_matches(texts) > min(len(request.sheet.cells), 50) / 2


def read_sample_sheet(
    samples: PathLike | pd.DataFrame,
    notes: Notes,
    sheet: str | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
    platform: str | None = None,
) -> SampleSheet:
    if isinstance(samples, pd.DataFrame):
        return SampleSheet.of_frame(samples, "the sample sheet", id_column)
    path = (
        matrix_file(accession, platform).path
        if (accession := accession_of(samples))
        else Path(samples).expanduser()
    )
    document = Document(path, notes, sheet, encoding, sheet_option="samples_sheet")
    for each in FORMATS:
        if each.sample_table and each.recognise(document):
            return SampleSheet.of_frame(each.sample_table(document), document.name, id_column)
    if is_cls(document.text):
        return read_cls(document.text, document.name)
    return SampleSheet.of_table(document.table, id_column)
