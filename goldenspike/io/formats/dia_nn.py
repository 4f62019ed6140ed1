"""DIA-NN's main report, and its matrices of proteins or precursors."""

from anndata import AnnData

from goldenspike.io.formats import proteins
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document, refuse_unused

_ABOUT = ("Protein.Ids", "Protein.Names", "Genes", "First.Protein.Description")
_NOT_SAMPLES = (
    *_ABOUT,
    *"Protein.Group N.Sequences N.Proteotypic.Sequences Proteotypic Stripped.Sequence Modified.Sequence".split(),
    *("Precursor.Charge", "Precursor.Id"),
)


def is_dia_nn(document: Document) -> bool:
    header = set(document.table.header)
    return "Protein.Group" in header and bool(header & set(_ABOUT))


def read(document: Document, request: Request) -> AnnData:
    table = document.table
    if (sample_column := table.find("Run", "File.Name")) is None:
        refuse_unused(table.name, quantity=request.quantity)
        others = {"", *map(str.casefold, _NOT_SAMPLES)}
        samples = {i: name for i, name in enumerate(table.header) if name.casefold() not in others}
        adata = proteins.wide(table, samples, table.find("Precursor.Id", "Protein.Group") or 0, request)
    else:
        kinds: list[str] = [
            kind for kind in ("PG.MaxLFQ", "PG.Normalised", "PG.Quantity") if kind in table.header
        ]
        value_column = table.header.index(proteins.choose_quantity(table, kinds, request))
        adata = proteins.long(
            table, sample_column, table.header.index("Protein.Group"), value_column, _ABOUT, request
        )
        request.notes.say(
            "no-q-filter", f"{table.name}: no q-value filter was applied, unlike in DIA-NN's own pg_matrix."
        )
    return proteins.flagged(adata, table.name, request.notes)


FORMAT = Format(is_dia_nn, read, ("quantity",))
