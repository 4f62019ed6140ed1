"""From R's values to pandas."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldenspike.io.cells import r_data as r
from goldenspike.io.cells.r_data import NULL, RValue, parse_r_data
from goldenspike.io.cells.raw import read_bytes, unpack
from goldenspike.support.limits import check_unpacked_size


def load_r_objects(path: Path) -> dict[str, RValue]:
    return parse_r_data(unpack(read_bytes(path), path.name), path.name)


def texts(value: RValue, attribute: str | None = None) -> list[str]:
    value = value if attribute is None else value.attributes.get(attribute, NULL)
    return ["NA" if text is None else text for text in value.value] if value.kind == r.TEXT else []


def members(value: RValue) -> dict[str, RValue]:
    """A list's elements, an environment's variables, or an S4 object's slots."""
    if value.kind == r.LIST:
        names = texts(value, "names") or [""] * len(value.value)
        return {
            name or str(i): each for i, (name, each) in enumerate(zip(names, value.value, strict=True), 1)
        }
    return value.value if value.kind == r.ENVIRONMENT else value.attributes if value.kind == r.S4 else {}


def member(value: RValue, *path: str) -> RValue:
    for name in path:
        value = members(value).get(name, NULL)
    return value


def vector(value: RValue) -> Any:
    """An array with gaps as NaN or None. A factor is categorical, and anything but a plain vector is None."""
    if value.kind == r.TEXT:
        return np.array(value.value, dtype=object)
    if value.kind == r.REAL:
        return value.value
    if value.kind not in (r.INTEGER, r.LOGICAL):
        return None
    missing = value.value == r.NA_INTEGER
    if "levels" in value.attributes:
        levels = pd.Index(texts(value, "levels"), dtype=object)
        labels = np.append(levels, [NULL.value])[np.where(missing, -1, value.value - 1)]
        return pd.Categorical(labels, levels.unique())
    if value.kind == r.LOGICAL:
        return (
            np.where(missing, NULL.value, np.where(value.value, "TRUE", "FALSE"))
            if missing.any()
            else value.value != 0
        )
    return np.where(missing, np.nan, value.value) if missing.any() else value.value


def is_matrix(value: RValue) -> bool:
    if "dgCMatrix" in texts(value, "class"):
        return True
    return value.kind in (r.INTEGER, r.REAL, r.TEXT) and np.shape(
        value.attributes.get("dim", NULL).value
    ) == (2,)


def is_frame(value: RValue) -> bool:
    if value.kind == r.S4:
        return {"listData", "nrows"} <= set(value.attributes)
    return value.kind == r.LIST and "data.frame" in texts(value, "class")


def matrix(value: RValue, name: str = "The matrix") -> pd.DataFrame:
    """An axis without names has a RangeIndex."""
    slots = value.attributes
    if value.kind == r.S4:
        n_rows, n_columns = slots["Dim"].value.tolist()
        check_unpacked_size(name, 8 * n_rows * n_columns, slots["x"].value.nbytes)
        values = np.zeros((n_rows, n_columns), order="F")
        values[
            slots["i"].value, np.searchsorted(slots["p"].value, np.arange(slots["i"].value.size), "right") - 1
        ] = slots["x"].value
    else:
        values = vector(value).reshape(slots["dim"].value, order="F")
    names = slots.get("dimnames", slots.get("Dimnames", NULL)).value or [NULL, NULL]
    return pd.DataFrame(
        values, *(pd.Index(texts(axis), dtype=object) if texts(axis) else None for axis in names)
    )


def frame(value: RValue) -> pd.DataFrame:
    """A data frame, plain or S4Vectors'. Rows that are merely numbered have a RangeIndex."""
    is_s4 = value.kind == r.S4
    content, rows = (
        member(value, "listData") if is_s4 else value,
        value.attributes.get("rownames" if is_s4 else "row.names", NULL),
    )
    index = pd.Index(texts(rows), dtype=object) if rows.kind == r.TEXT else None
    if rows.kind == r.INTEGER and rows.value.size and rows.value[0] != r.NA_INTEGER:
        index = (
            None
            if (np.diff(rows.value, prepend=0) == 1).all()
            else pd.Index(rows.value.astype(str), dtype=object)
        )
    columns = []
    for name, column in zip(texts(content, "names"), content.value or [], strict=True):
        values = vector(column)
        if values is not None and not (is_matrix(column) and column.attributes["dim"].value[1] != 1):
            if unit := {"Date": "D", "POSIXct": "s"}.get(next(iter(texts(column, "class")), "")):
                values = pd.to_datetime(values, unit=unit, errors="coerce").astype(str).to_numpy(dtype=object)
                values[values == "NaT"] = None
            columns.append(pd.Series(values, name=name))
    if not columns:
        return pd.DataFrame(index=index)
    table = pd.concat(columns, axis=1)
    return table if index is None else table.set_axis(index)
