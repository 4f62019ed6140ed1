"""R's .rds and .rda files."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes


def is_r_data(data: bytes) -> bool:
    return bool(re.match(rb"RD[XA][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d+\n", data))


def load_r_objects(path: Path) -> dict[str, Any]:
    return _convert(path.read_bytes(), path.name, ".rda")


def _convert(data: bytes, name: str, extension: str) -> Any:
    import rdata

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # old files declare no encoding
            return rdata.conversion.convert(rdata.parser.parse_data(data, extension=extension))
    except Exception as error:  # rdata has no error class of its own
        raise InputError(
            f"{name} is damaged, or holds an R object that can't be read here ({type(error).__name__}). "
            "In R, save a plain matrix, such as exprs(eset)."
        ) from None


def r_matrix(data: bytes, name: str, chosen: str | None, notes: Notes) -> pd.DataFrame:
    """The matrix or data frame in an R file, with its row and column names."""
    objects = _convert(data, name, ".rda") if data.startswith(b"RD") else {name: _convert(data, name, ".rds")}
    tables = {str(key): value for key, value in objects.items() if getattr(value, "ndim", 0) == 2}
    if not tables:
        raise InputError(
            f"{name} holds no matrix or data frame. In R, save a plain matrix, such as exprs(eset)."
        )
    if chosen not in tables and (chosen is not None or len(tables) > 1):
        raise InputError(f"{name} holds {listing(tables)}. Choose one with --sheet (sheet= in Python).")
    found = tables[chosen or next(iter(tables))]
    if isinstance(found, pd.DataFrame):
        numbered = list(map(str, found.index)) == list(map(str, range(1, len(found) + 1)))
        return found.set_index(found.columns[0]) if numbered and found.dtypes.iloc[0].kind != "f" else found
    labels = []
    for axis, what in enumerate(("row", "column")):
        named = hasattr(found, "dims") and found.dims[axis] in found.coords
        labels.append(
            found.coords[found.dims[axis]].to_numpy() if named else np.arange(1, found.shape[axis] + 1)
        )
        if not named:
            notes.say(f"{name} has no {what} names, so they were numbered from 1.")
    return pd.DataFrame(found.to_numpy() if hasattr(found, "dims") else found, *labels)
