"""Perseus' text export. Rows that start with #!{ give each column's type, and the samples' annotation."""

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.io.formats import proteins
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.metadata import typed
from goldenspike.io.tables.table import unique_names
from goldenspike.support.in_memory import dense


def is_perseus(document: Document) -> bool:
    return b"#!{Type}" in document.text_head[:1_000_000] and document.table.row(0)[0].startswith("#!{")


def read(document: Document, request: Request) -> AnnData:
    table = document.table
    is_mark = pd.Series(table.text(0)).str.startswith("#!{").to_numpy()
    marks = {}
    for first, *rest in map(table.row, np.flatnonzero(is_mark).tolist()):
        label, _, cell = first.removeprefix("#!{").partition("}")
        marks[label] = [cell, *rest]
    types = marks.get("Type", [])
    samples = {i: table.header[i] for i, kind in enumerate(types) if kind == "E"}
    if "T" not in types or is_mark.all():
        raise InputError(f"{table.name} needs rows of values, and a text column to take their ids from.")
    named = table.find("Protein IDs", "Majority protein IDs")
    id_column = types.index("T") if named is None else named
    adata = proteins.wide(table.take(np.flatnonzero(~is_mark)), samples, id_column, request)
    about = {
        label[2:]: [cells[i] for i in samples] for label, cells in marks.items() if label[:2] in ("C:", "N:")
    }
    adata.obs = typed(
        pd.DataFrame(dict(zip(unique_names(list(about)), about.values(), strict=True)), adata.obs_names)
    )
    # Its values may have been logged and centred, and 0 is then a value.
    return proteins.flagged(
        adata, table.name, request.notes, zeros_are_missing=bool((dense(adata) > 1000).any())
    )


FORMAT = Format(is_perseus, read)
