"""What a format is, what its reader is given, and the last step that the readers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.sheets.sheet import SampleSheet
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.numbers import Numbers, parse_columns, refuse_text
from goldenspike.io.tables.table import Table
from goldenspike.notes import Notes
from goldenspike.support.anndata_copies import new_anndata


@dataclass(frozen=True)
class Request:
    """The user's choices about reading a matrix."""

    notes: Notes
    sheet: SampleSheet | None = None
    samples_in_rows: bool | None = None
    decimal: str | None = None
    quantity: str | None = None
    platform: str | None = None
    backed: bool = False
    na_values: Sequence[str] = ()
    transcripts: Path | None = None
    sheet_path: Path | None = None  # it may lie among the samples' files

    def numbers(self, table: Table, columns: Sequence[int]) -> list[Numbers]:
        return parse_columns(table, columns, self.decimal, self.notes, self.na_values)


@dataclass(frozen=True)
class Format:
    recognise: Callable[[Document], bool]
    read: Callable[[Document, Request], AnnData]
    options: tuple[str, ...] = ()  # of those that only some formats take
    sample_table: Callable[[Document], pd.DataFrame] | None = None  # if it can serve as a sample sheet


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
    parsed = parsed or request.numbers(table, list(samples))
    for column, numbers in zip(samples, parsed, strict=True):
        refuse_text(table, column, numbers)
    var = table.frame(annotation).set_axis(pd.Index(table.text(id_column), dtype=object))
    obs = pd.DataFrame(index=pd.Index(list(samples.values()), dtype=object))
    return new_anndata(table.stacked([numbers.values for numbers in parsed]), obs=obs, var=var)
