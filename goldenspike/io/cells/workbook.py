"""Excel workbooks. A sheet is turned into tab-separated text, and then read like any other table."""

import csv
import io
import zipfile
from collections.abc import Callable
from typing import Any

from goldenspike.errors import InputError, listing
from goldenspike.io.cells.raw import check_unpacked_size
from goldenspike.notes import Notes

Rows = list[list[Any]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_as_text(
    data: bytes,
    name: str,
    sheet: str | None,
    fits: Callable[[Rows], bool],
    notes: Notes,
    option: str = "sheet",
) -> tuple[bytes, str]:
    """The chosen sheet, or else the only one that `fits`, and a name for it in messages."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(data)).infolist()
            check_unpacked_size(name, sum(member.file_size for member in members), len(data))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{name} has no sheet {sheet!r}. Its sheets are: {listing(book.sheet_names, 30)}."
            )
        titles = book.sheet_names if sheet is None else [sheet]
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} is a damaged workbook, or a zip archive to unpack first ({error})."
        ) from None
    filled = [title for title, rows in sheets.items() if rows]
    chosen = filled if len(filled) == 1 else [title for title in filled if fits(sheets[title])]
    if len(chosen) != 1:
        raise InputError(
            f"{name} has {len(filled)} sheets with content, among {listing(book.sheet_names, 30)}. "
            f"Choose one with --{option.replace('_', '-')} ({option}= in Python)."
        )
    if len(filled) > 1:
        notes.say(f"{name}: read the sheet {chosen[0]!r}, the only one that fits among {listing(filled)}.")
    return _as_text(sheets[chosen[0]]), f"{name}, sheet {chosen[0]!r}"


def _as_text(rows: Rows) -> bytes:
    first = next(
        index for index, column in enumerate(zip(*rows, strict=True)) if any(cell != "" for cell in column)
    )
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        map(cell_text, row[first:]) for row in rows
    )
    return text.getvalue().encode()


def cell_text(cell: Any) -> str:
    """Excel stores the id 7892501 as a float."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)
    return str(cell).replace("\r", " ").replace("\n", " ")
