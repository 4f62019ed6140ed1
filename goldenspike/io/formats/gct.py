"""The Broad Institute's GCT, versions 1.2 and 1.3."""

import re
from itertools import islice

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.io.formats.assemble import Format, Request, assemble
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.layout import Layout, lines, separator_of, without_trailing_blanks
from goldenspike.io.tables.metadata import typed
from goldenspike.io.tables.splitting import split_rows
from goldenspike.io.tables.table import unique_names
from goldenspike.support.in_memory import dense, frame

_MISSING = ["-666", "-666.0"]  # in values and annotation alike


def is_gct(document: Document) -> bool:
    return bool(re.match(rb'\s*"?#1\.[23]\b', document.text_head))


def read_gct(document: Document, request: Request) -> AnnData:
    data = document.text
    name = document.name
    head = list(islice(lines(data), 3))
    sizes = [int(size) for size in re.findall(r"\d+", head[1].text)] if len(head) == 3 else []
    if len(sizes) not in (2, 4) or 0 in sizes[:2]:
        raise InputError(f"{name}: a GCT file needs its dimensions on line 2 and its header on line 3.")
    n_features, n_samples, n_annotation, n_metadata = sizes if len(sizes) == 4 else [*sizes, 1, 0]
    separator = separator_of(head[2])
    header = without_trailing_blanks(head[2].cells(separator))
    first_row = next(lines(data, head[2].end), head[2])
    padding = (
        [""] * (len(first_row.cells(separator)) - len(header)) if first_row.text.endswith(separator) else []
    )
    table = split_rows(data, name, Layout(separator, header + padding, head[2].end))
    found = (len(table) - n_metadata, len(header) - 1 - n_annotation)
    if found != (n_features, n_samples):
        raise InputError(
            f"{name} declares {n_features:,} features by {n_samples:,} samples on line 2, but holds "
            f"{found[0]:,} by {found[1]:,}. It is cut off, or line 2 needs correcting."
        )
    samples = {i: header[i] for i in range(1 + n_annotation, len(header))}
    values = table.take(np.arange(n_metadata, len(table))) if n_metadata else table
    adata = assemble(values, samples, range(1, 1 + n_annotation), request)
    rows = [table.row(i) for i in range(n_metadata)]
    names = unique_names([row[0] for row in rows])
    metadata = {key: [row[i] for i in samples] for key, row in zip(names, rows, strict=True)}
    adata.obs = typed(pd.DataFrame(metadata, adata.obs_names).replace(_MISSING, ""))
    adata.var = frame(adata.var).replace(_MISSING, "")
    if (marked := dense(adata) == float(_MISSING[0])).any():
        dense(adata)[marked] = np.nan
        request.notes.say(
            "gct-missing",
            f"{name}: {marked.sum():,} value(s) of -666, GCT's mark for missing, were read as missing.",
        )
    return adata


FORMAT = Format(is_gct, read_gct)
