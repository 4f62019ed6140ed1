"""A table's columns as text, and rows of such text as bytes: vectorised, for the TSV and the workbook."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from goldenspike.support.threads import in_batches

_CELLS_AT_ONCE = 2**16
_PARTS_AT_ONCE = 16


def parts(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    step = max(1, _CELLS_AT_ONCE // table.shape[1])
    return (table.iloc[start : start + step] for start in range(0, len(table), step))


def as_text(column: pd.Series) -> pa.Array:
    """Missing values are null. A float has the fewest digits that give it back."""
    if column.dtype.kind in "fiu":
        return pc.cast(pa.array(column, from_pandas=True), pa.string())
    if column.dtype == bool:
        return pc.if_else(column.to_numpy(), "True", "False")
    try:
        return pa.array(column.to_numpy(dtype=object), pa.string(), from_pandas=True)
    except pa.ArrowException:
        return as_text(column.astype(str).where(column.notna()))


def concatenated(*pieces: pa.Array | str, between: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*pieces, between)


def as_bytes(rows: pa.Array) -> memoryview:
    _, offsets, data = rows.buffers()
    return memoryview(data)[: np.frombuffer(offsets, np.int32)[len(rows)]]


def replaced(text: pa.Array, pattern: str, change: Callable[[str], str]) -> pa.Array:
    """Apply `change` to the few cells that hold the pattern."""
    found = pc.match_substring_regex(text, pattern).fill_null(False)
    if not found.true_count:
        return text
    return pc.replace_with_mask(
        text, found, pa.array(map(change, text.filter(found).to_pylist()), pa.string())
    )


def save_tsv(tables: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """The very bytes that pandas writes, several times as fast. Several tables go under the first one's header."""
    with path.open("wb") as handle:
        for table in [tables] if isinstance(tables, pd.DataFrame) else tables:
            if not handle.tell():
                handle.write(table[:0].to_csv(sep="\t", index=False, lineterminator="\n").encode())
            handle.writelines(in_batches(_tsv_rows, parts(table), _PARTS_AT_ONCE))


def _tsv_rows(part: pd.DataFrame) -> memoryview:
    cells = [_tsv_cells(column).fill_null("NA") for _, column in part.items()]
    return as_bytes(concatenated(concatenated(*cells, between="\t"), "\n"))


def _tsv_cells(column: pd.Series) -> pa.Array:
    text = as_text(column)
    if column.dtype.kind != "f":
        return replaced(text, '[\t\n\r"]', lambda cell: '"' + cell.replace('"', '""') + '"')
    # Arrow writes 1, 0.00001 and 1e-7 where Python writes 1.0, 1e-05 and 1e-07.
    values = column.to_numpy(dtype=getattr(column.dtype, "numpy_dtype", column.dtype), na_value=np.nan)
    size = np.abs(values)
    odd = ((size < 1.1e-4) & (size > 1e-10)) | (size >= 1e6) | (size == np.floor(size))
    return pc.replace_with_mask(text, pa.array(odd), pa.array(values[odd].astype(str), pa.string()))
