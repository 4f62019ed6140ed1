"""From R's values to pandas."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldenspike.errors import InputError
from goldenspike.io.tables import r_data as r
from goldenspike.io.tables.r_data import NULL, RValue, parse_r_data
from goldenspike.io.tables.raw import read_bytes, unpack
from goldenspike.notes import Notes
from goldenspike.support.limits import check_unpacked_size


def load_r_objects(path: Path) -> dict[str, RValue]:
    return parse_r_data(unpack(read_bytes(path), path.name), path.name, path.stat().st_size)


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
    if value.kind == r.S4 and {"values", "lengths"} <= set(value.attributes):  # run lengths
        runs = vector(value.attributes["values"])
        lengths = value.attributes["lengths"].value
        check_unpacked_size("A run-length vector", 8 * int(lengths.sum(dtype=float)), lengths.nbytes)
        return None if runs is None else runs.repeat(lengths.astype(np.intp))
    if value.kind == r.REAL and "integer64" in texts(value, "class"):
        whole = value.value.view(np.int64)
        missing = whole == np.iinfo(np.int64).min
        return np.where(missing, np.nan, whole) if missing.any() else whole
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


def frame(value: RValue, notes: Notes | None = None) -> pd.DataFrame:
    """A data frame, plain or S4Vectors'. Rows that are merely numbered have a RangeIndex.

    A column that can't be read is named in `notes`. Without them it is an error.
    """
    is_s4 = value.kind == r.S4
    content = member(value, "listData") if is_s4 else value
    rows = value.attributes.get("rownames" if is_s4 else "row.names", NULL)
    index = pd.Index(texts(rows), dtype=object) if rows.kind == r.TEXT else None
    if rows.kind == r.INTEGER and rows.value.size and rows.value[0] != r.NA_INTEGER:
        index = (
            None
            if (np.diff(rows.value, prepend=0) == 1).all()
            else pd.Index(rows.value.astype(str), dtype=object)
        )
    columns = list[pd.Series]()
    names = texts(content, "names")
    for name, column in zip(names, content.value or [], strict=True):
        if (found := _columns(name, column, names, notes)) is not None:
            columns += found
            continue
        kind = next(iter(texts(column, "class")), "list")
        if notes is None:
            raise InputError(
                f"The column {name!r} is of R's class {kind}, which can't be read here. Remove it in R."
            )
        notes.warn(
            "column-unread",
            f"The column {name!r} is of R's class {kind}, which can't be read here. It was left out.",
        )
    if not columns:
        return pd.DataFrame(index=index)
    table = pd.concat(columns, axis=1)
    return table if index is None else table.set_axis(index)


def _columns(name: str, value: RValue, taken: list[str], notes: Notes | None) -> list[pd.Series] | None:
    """One column of a data frame can hold a matrix, or another data frame."""
    if is_frame(value) or (is_matrix(value) and value.attributes.get("dim", NULL).value is not None):
        inner = (frame(value, notes) if is_frame(value) else matrix(value)).reset_index(drop=True)
        if inner.shape[1] == 1 and not is_frame(value):
            return [inner.iloc[:, 0].rename(name)]
        if isinstance(inner.columns, pd.RangeIndex):
            inner.columns = [f"{name}.{i + 1}" for i in inner.columns]
        return [column.rename(f"{name}.{own}" if own in taken else own) for own, column in inner.items()]
    values = vector(value)
    classes = texts(value, "class")
    if values is None and value.kind == r.LIST and "POSIXlt" not in classes:
        cells: list[Any] = [[] if each is NULL else vector(each) for each in value.value]
        if all(each is not None for each in cells):
            values = np.array([", ".join(map(str, each)) for each in cells], dtype=object)
    if values is None:
        return None
    if "Date" in classes or "POSIXct" in classes:
        values = _dates(values, "D" if "Date" in classes else "s", texts(value, "tzone"))
    return [pd.Series(values, name=name)]


def _dates(numbers: np.ndarray, unit: str, zone: list[str]) -> np.ndarray:
    """As text, on the clock that they were stored with."""
    times = pd.to_datetime(numbers, unit=unit, errors="coerce")
    if zone and zone[0]:
        with suppress(KeyError):  # a zone that this machine doesn't know
            times = times.tz_localize("UTC").tz_convert(zone[0]).tz_localize(None)
    return np.where(times.isna(), NULL.value, times.astype(str).to_numpy(dtype=object))
