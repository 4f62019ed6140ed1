"""Formats with several columns for each sample: MAGE-TAB, and Illumina's GenomeStudio."""

import re

import numpy as np
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.cells.table import Table
from goldenspike.io.formats.assemble import Request, assemble

_EXPRESSION = re.compile(r"signal|value|intensity|expression|rma|normali[sz]ed|log ?2|ratio", re.IGNORECASE)
_QUALITY = re.compile(r"p.?val|detection|call|error|stdev|flag|background", re.IGNORECASE)
_AVG_SIGNAL = re.compile(r"AVG_Signal[-.:_](.+)|(.+)[-.:_]AVG_Signal", re.IGNORECASE)


def is_mage_tab(table: Table) -> bool:
    return table.header[0].upper().endswith(" REF") and table.row(0)[0].upper().endswith(
        ("REF", "IDENTIFIER")
    )


def read_mage_tab(table: Table, request: Request) -> AnnData:
    """The first header row names the samples, and the second what each column measures."""
    quantities = table.row(0)
    kinds = list(dict.fromkeys(filter(None, quantities[1:])))
    if request.quantity is not None:
        chosen = [kind for kind in kinds if kind == request.quantity]
    elif len(set(table.header[1:])) == len(table.header[1:]):
        chosen = kinds[:1] if len(kinds) == 1 else []
    else:
        chosen = [kind for kind in kinds if _EXPRESSION.search(kind) and not _QUALITY.search(kind)]
    if len(chosen) != 1:
        raise InputError(
            f"{table.name} has the quantities {listing(kinds)}. Choose one with --quantity (quantity= in Python)."
        )
    if len(kinds) > 1:
        request.notes.say(f"{table.name}: the {chosen[0]!r} columns were read, of {listing(kinds)}.")
    samples = {i: name for i, name in enumerate(table.header) if i and quantities[i] == chosen[0]}
    if len(table) == 1:
        raise InputError(f"{table.name} has a header but no rows.")
    return assemble(table.take(np.arange(1, len(table))), samples, [], request)


def is_genome_studio(table: Table) -> bool:
    return any(map(_AVG_SIGNAL.fullmatch, table.header))


def read_genome_studio(table: Table, request: Request) -> AnnData:
    matches = enumerate(map(_AVG_SIGNAL.fullmatch, table.header))
    samples = {i: match[1] or match[2] for i, match in matches if match}
    names = "|".join(map(re.escape, samples.values()))
    of_a_sample = re.compile(rf"^({names})[-.:_]|[-.:_]({names})$")
    others = [i for i, name in enumerate(table.header) if name and not of_a_sample.search(name)]
    upper = [name.upper() for name in table.header]
    id_column = next((upper.index(name) for name in ("PROBE_ID", "PROBEID") if name in upper), 0)
    request.notes.say(
        f"{table.name}: the AVG_Signal columns were read, with {table.header[id_column]!r} as the id."
    )
    return assemble(table, samples, [i for i in others if i != id_column], request, id_column=id_column)
