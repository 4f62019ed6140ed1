"""The ranked table of results, and its Excel copy."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.analysis import Analysis

_MOST_EXCEL_ROWS = 2**20 - 1


def ranked_results(adata: AnnData, key: str) -> pd.DataFrame:
    """The id, the statistics and the annotation of each feature, most significant first."""
    analysis = Analysis.of(adata, key)
    table = analysis.table.rename_axis("feature").reset_index()
    annotation = adata.var.reset_index(drop=True)
    return table.join(annotation, rsuffix="_input").iloc[analysis.ranking]


def save_workbook(results: pd.DataFrame, summary: str, path: Path) -> None:
    """Text is written as text, so that Excel makes neither dates nor formulas of it."""
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    as_text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
    for start in range(0, len(results), _MOST_EXCEL_ROWS):
        sheet = book.add_worksheet(f"results from row {start + 1}" if start else "results")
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
    about = book.add_worksheet("summary")
    for row, line in enumerate(summary.splitlines()):
        about.write_string(row, 0, line)
    book.close()
    path.write_bytes(buffer.getvalue())
