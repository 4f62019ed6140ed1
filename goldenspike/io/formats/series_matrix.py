"""GEO's series matrix files."""

import re

from anndata import AnnData

from goldenspike.io.formats import geo
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.formats.geo_channels import add_channels
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.layout import Line, without_trailing_blanks
from goldenspike.remote.geo import choose_platform


def is_series_matrix(document: Document) -> bool:
    pattern = rb'(?m)^"?!(Series_title"?[\t,;]|Sample_\w+"?[\t,;]|series_matrix_table_begin)'
    return bool(re.search(pattern, document.text_head[:20_000]))


def read(document: Document, request: Request) -> AnnData:
    adata, _ = geo.read_values(document.text, document.name, "series_matrix", request)
    fields = _fields(document, list(adata.obs_names))
    adata.obs = geo.sample_table({name: fields.get(name, []) for name in adata.obs_names}).reindex(
        adata.obs_names
    )
    if "platform_id" in adata.obs and adata.obs["platform_id"].nunique() == 1:
        adata.uns["platform"] = str(adata.obs["platform_id"].dropna().iloc[0])
        choose_platform(document.name, [adata.uns["platform"]], request.platform)
    add_channels(adata, request.notes)
    return adata


def _fields(document: Document, ids: list[str]) -> geo.Fields:
    head = document.text.partition(b"!series_matrix_table_begin")[0].decode()
    # A line that doesn't start with ! is the rest of a cell that held a line break.
    joined = re.sub(r'\n(?![\n!]|"!|"?$)', " ", head).split("\n")
    rows = [_cells(line) for line in joined if line.lstrip('"').startswith("!Sample_")]
    ids = without_trailing_blanks(next((row[1:] for row in rows if row[0] == "!Sample_geo_accession"), ids))
    fields: geo.Fields = {sample: [] for sample in ids}
    for label, *cells in rows:
        if len(cells) < len(ids) or any(cells[len(ids) :]):
            document.notes.warn(
                "line-skipped",
                f"{document.name}: the line {label} has {len(cells)} cells for {len(ids)} samples, and was skipped.",
            )
            continue
        for sample, cell in zip(ids, cells, strict=False):
            fields[sample].append((label.removeprefix("!Sample_"), cell))
    return fields


def _cells(line: str) -> list[str]:
    """GEO puts quotes around a cell, and leaves those inside it as they are. A spreadsheet doubles them."""
    separator = re.match(r'"?\w*!\w*"?(.?)', line)
    if separator and separator[1] in (",", ";"):
        return Line(line, 0).cells(separator[1])
    cells = (re.sub(r'(?s)^"(.*)"$', r"\1", cell.strip()).strip() for cell in line.split("\t"))
    return [cell if '"' in cell.replace('""', "") else cell.replace('""', '"') for cell in cells]


FORMAT = Format(
    is_series_matrix,
    read,
    ("platform",),
    sample_table=lambda document: geo.sample_table(_fields(document, [])),
)
