"""FragPipe's combined_protein.tsv."""

from anndata import AnnData

from goldenspike.io.formats import proteins
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document

_QUANTITIES = {
    "MaxLFQ Intensity": r"(.+) MaxLFQ Intensity",
    "Intensity": r"(.+)(?<! MaxLFQ)(?<! Razor)(?<! Unique)(?<! Total) Intensity",
    **{
        f"{kind} Intensity": rf"(.+)(?<! MaxLFQ) {kind} Intensity"
        for kind in ("MaxLFQ Razor", "Razor", "MaxLFQ Total", "Total", "MaxLFQ Unique", "Unique")
    },
}


def is_fragpipe(document: Document) -> bool:
    header = document.table.header
    return {"Protein", "Protein ID"} <= set(header) and any(name.endswith(" Intensity") for name in header)


def read(document: Document, request: Request) -> AnnData:
    table = document.table
    id_column = table.find("Modified Sequence", "Peptide Sequence", "Protein") or 0
    adata = proteins.wide(table, proteins.choose_columns(table, _QUANTITIES, request), id_column, request)
    return proteins.flagged(adata, table.name, request.notes)


FORMAT = Format(is_fragpipe, read, ("quantity",))
