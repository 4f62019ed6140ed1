"""The Excel workbook."""

import io
import re
from pathlib import Path

import numpy as np

from goldenspike.errors import listing
from goldenspike.output.results import Sheet

_MOST_EXCEL_ROWS, MOST_CHARACTERS = 2**20 - 1, 32_767


def cut_cells(sheets: list[Sheet]) -> list[str]:
    """A warning for the columns that have more text in a cell than Excel can hold."""
    columns = {
        str(name): None
        for _, table in sheets
        if not isinstance(table, list)
        for name, column in table.items()
        if column.dtype.kind not in "fiub"
        and (column.astype("string[pyarrow]").str.len() > MOST_CHARACTERS).any()
    }
    return [
        f"Excel holds {MOST_CHARACTERS:,} characters in a cell, so results.xlsx cuts some of {listing(columns)}. "
        "results.tsv has them whole."
    ] * bool(columns)


def sheet_name(wanted: str, taken: list[str]) -> str:
    """Excel allows 31 characters, bars a few, and ignores case."""
    stem = name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", wanted)[:31].strip("'") or "results"
    for number in range(2, len(taken) + 3):
        if name.casefold() in map(str.casefold, [*taken, "history"]):
            name = f"{stem[:26]} ({number})"
    return name


def save_workbook(sheets: list[Sheet], path: Path) -> None:
    """Text is written as text, so that Excel makes neither dates nor formulas of it."""
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    as_text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
    parts = [
        (title, content, start)
        for title, content in sheets
        for start in range(0, len(content), _MOST_EXCEL_ROWS)
    ]
    for title, results, start in parts:
        sheet = book.add_worksheet(
            sheet_name(f"{title} from row {start + 1}" if start else title, list(book.sheetnames))
        )
        if isinstance(results, list):
            for row, line in enumerate(results):
                sheet.write_string(row, 0, line)
            continue
        part = results.iloc[start : start + _MOST_EXCEL_ROWS]
        for index, (name, column) in enumerate(part.items()):
            sheet.write_string(0, index, str(name), bold)
            kind = column.dtype.kind
            present = np.isfinite(column.astype(float)) if kind in "fiu" else column.notna()
            cells = zip(
                (np.flatnonzero(present) + 1).tolist(), column[present.to_numpy()].tolist(), strict=True
            )
            for row, value in cells:
                if kind == "b":
                    sheet.write_boolean(row, index, value)
                elif kind in "fiu":
                    sheet.write_number(row, index, value)
                else:
                    sheet.write_string(row, index, str(value), as_text)
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, part.shape[1] - 1, 15)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(part), part.shape[1] - 1)
    book.close()
    path.write_bytes(buffer.getvalue())
