"""What every matrix reader is given, and the last step that they share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.cells.numbers import Numbers, parse_columns, refuse_text
from goldenspike.io.cells.table import Table
from goldenspike.io.sheets.sheet import SampleSheet
from goldenspike.notes import Notes

_MONTHS = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_DATE = rf"\d\d?[-. ]+(?i:{_MONTHS})(?:-\d+)?|(?:{_MONTHS})-\d\d?|\d{{4}}-\d\d-\d\d(?: 00:00:00)?|\d\d?/\d\d?/\d{{2,4}}"


@dataclass(frozen=True)
class Request:
    """The user's choices about reading a matrix."""

    notes: Notes
    sheet: SampleSheet | None = None
    samples_in_rows: bool | None = None
    decimal: str | None = None
    quantity: str | None = None


def assemble(
    table: Table,
    samples: dict[int, str],
    annotation: Sequence[int],
    request: Request,
    *,
    id_column: int = 0,
    parsed: Sequence[Numbers] | None = None,
) -> AnnData:
    """AnnData from a table of features by samples. `samples` maps column numbers to sample ids."""
    if not samples:
        raise InputError(
            f"{table.name} has no columns of sample values. Its header is: {listing(table.header)}."
        )
    parsed = parsed or parse_columns(table, list(samples), request.decimal, request.notes)
    for column, numbers in zip(samples, parsed, strict=True):
        refuse_text(table, column, numbers)
    var = table.frame(annotation).set_axis(pd.Index(table.text(id_column), dtype=object))
    obs = pd.DataFrame(index=pd.Index(list(samples.values()), dtype=object))
    return AnnData(np.stack([numbers.values for numbers in parsed]), obs=obs, var=var)


def check_ids(adata: AnnData, name: str, notes: Notes) -> None:
    samples, features = adata.obs_names, adata.var_names
    if not samples.is_unique:
        repeated = samples[samples.duplicated()].unique()
        raise InputError(
            f"{name} has more than one sample called {listing(repeated)}. Give each its own name."
        )
    if not features.is_unique:
        repeated = features[features.duplicated()].unique()
        notes.warn(
            f"{repeated.size:,} feature id(s) are repeated, and all their rows were kept: {listing(repeated, 5)}."
        )
    if (features == "").any():
        notes.warn(f"{(features == '').sum():,} feature(s) have no id.")
    symbols = [
        adata.var[column] for column in adata.var if re.search("symbol|gene|name|identifier", column, re.I)
    ]
    for names in (features.to_series(), *symbols):
        text = names.astype("string[pyarrow]")
        if (dates := text[text.str.fullmatch(f"(?:{_DATE})", na=False)]).size:
            notes.warn(
                f"{dates.size:,} gene name(s) look like dates that Excel made, such as {listing(dates, 3)}. "
                "They were left as they are: restore them from the original file."
            )
    if features[-1].casefold() in ("total", "sum", "mean", "average", "grand total"):
        notes.warn(f"The last row, {features[-1]!r}, looks like a summary. It was kept as a feature.")
