"""MaxQuant's proteinGroups.txt."""

import re

from anndata import AnnData

from goldenspike.io.formats import proteins
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document

_IDS = ("Protein IDs", "Majority protein IDs")
_QUANTITIES = {
    "LFQ intensity": r"LFQ intensity (.+)",
    "Reporter intensity corrected": r"Reporter intensity corrected (.+)",
    "Ratio H/L normalized": r"Ratio H/L normalized (.+)",
    "Intensity": r"Intensity (.+)",
    "iBAQ": r"iBAQ (?!peptides$)(.+)",
}


def is_maxquant(document: Document) -> bool:
    table = document.table
    return table.find(*_IDS) is not None and any(
        re.fullmatch("|".join(_QUANTITIES.values()), name) for name in table.header
    )


def read(document: Document, request: Request) -> AnnData:
    table = document.table
    adata = proteins.wide(
        table, proteins.choose_columns(table, _QUANTITIES, request), table.find(*_IDS) or 0, request
    )
    return proteins.flagged(adata, table.name, request.notes)


FORMAT = Format(is_maxquant, read, ("quantity",))
