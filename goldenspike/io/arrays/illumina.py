"""Illumina's bead summaries before normalisation: GenomeStudio's exports, and GEO's non-normalized tables."""

import re
from pathlib import Path

import numpy as np
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.formats import genome_studio
from goldenspike.io.formats.assemble import Request, assemble
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.table import Table
from goldenspike.notes import Notes
from goldenspike.support.in_memory import dense

_DETECTION = re.compile(
    r"detection(?:[ ._-]?(?:p[ ._-]?val(?:ue)?|score))?|p[ ._-]?val(?:ue)?", re.IGNORECASE
)
_FRACTION = r"-?\d+[.,]\d*[1-9]\d*"


def is_illumina(head: bytes) -> bool:
    return bool(
        re.search(rb"(?i)AVG_Signal|detection[ ._-]?p", head) or re.search(rb"(?is)p.?val.*\nILMN_", head)
    )


def read_beads(path: Path, notes: Notes) -> AnnData:
    """The signals, with any detection p-values in a layer."""
    document = Document(path, notes)
    request = Request(notes)
    table = document.table
    detection = [i for i, name in enumerate(table.header) if i and _DETECTION.search(name)]
    if genome_studio.is_genome_studio(document):
        adata = genome_studio.read_genome_studio(document, request)
        owners = [_DETECTION.sub("", table.header[i]).strip(" ._:-") for i in detection]
        named = dict(zip(owners, detection, strict=True))
        detection = (
            [named[name] for name in adata.obs_names] if set(adata.obs_names) <= set(named) else detection
        )
    else:
        adata = _paired(table, detection, request)
    if len(detection) == adata.n_obs:
        p = dense(assemble(table, {i: str(i) for i in detection}, [], request))
        if np.nanmin(p, initial=0) < 0 or np.nanmax(p, initial=0) > 1:
            raise InputError(
                f"{table.name}: the detection columns hold values outside 0 to 1, so they are no p-values."
            )
        adata.layers["detection"] = _small_if_bright(dense(adata), p, table.name, notes)
    return adata


def _paired(table: Table, detection: list[int], request: Request) -> AnnData:
    """Each sample's column is followed by its detection column."""
    if not detection or any(i - 1 in (0, *detection) for i in detection):
        raise InputError(
            f"{table.name} is no table of raw Illumina values: it needs AVG_Signal columns, or a detection "
            "p-value after each sample's column."
        )
    samples = {i - 1: table.header[i - 1] for i in detection}
    others = [i for i, name in enumerate(table.header) if i and name and i not in (*samples, *detection)]
    adata = assemble(table, samples, others, request)
    if unpaired := [name for name in adata.var if adata.var[name].str.fullmatch(_FRACTION).mean() > 0.5]:
        request.notes.warn(
            "no-detection",
            f"{table.name}: {listing(unpaired)} holds measurements, but no detection p-value follows it, so it was "
            "not taken as a sample. If it is one, add its detection column.",
        )
    return adata


def _small_if_bright(signal: np.ndarray, p: np.ndarray, name: str, notes: Notes) -> np.ndarray:
    """The older BeadStudio gave 1 - p."""
    both = np.isfinite(signal) & np.isfinite(p)
    order = np.argsort(signal[both])
    dim, bright = (
        half.sum() for half in (p[both][order[: order.size // 2]], p[both][order[::-1][: order.size // 2]])
    )
    if bright <= dim:
        return p
    notes.say(
        "detection-reversed",
        f"The detection values of {name} rise with the signal, so p was taken as 1 minus them.",
    )
    return 1 - p
