"""Illumina's GenomeStudio and BeadStudio exports."""

import re

from anndata import AnnData

from goldenspike.io.formats.assemble import Format, Request, assemble
from goldenspike.io.tables.document import Document

_AVG_SIGNAL = re.compile(r"AVG_Signal[-.:_](.+)|(.+)[-.:_]AVG_Signal", re.IGNORECASE)


def is_genome_studio(document: Document) -> bool:
    return any(map(_AVG_SIGNAL.fullmatch, document.table.header))


def read_genome_studio(document: Document, request: Request) -> AnnData:
    table = document.table
    matches = enumerate(map(_AVG_SIGNAL.fullmatch, table.header))
    samples = {i: match[1] or match[2] for i, match in matches if match}
    names = "|".join(map(re.escape, samples.values()))
    of_a_sample = re.compile(rf"^({names})[-.:_]|[-.:_]({names})$")
    others = [i for i, name in enumerate(table.header) if name and not of_a_sample.search(name)]
    upper = [name.upper() for name in table.header]
    id_column = next((upper.index(name) for name in ("PROBE_ID", "PROBEID") if name in upper), 0)
    request.notes.say(
        "quantity-chosen",
        f"{table.name}: the AVG_Signal columns were read, with {table.header[id_column]!r} as the id.",
    )
    return assemble(table, samples, [i for i in others if i != id_column], request, id_column=id_column)


FORMAT = Format(is_genome_studio, read_genome_studio)
