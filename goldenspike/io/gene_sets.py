"""Collections of gene sets: Hallmark, a GMT file, or a dict."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Ints
from goldenspike.errors import InputError, listing
from goldenspike.io.cells.document import Document
from goldenspike.notes import Notes
from goldenspike.remote.fetch import locate, sha256
from goldenspike.stats.design.labels import as_label
from goldenspike.support.atomic import PathLike

HALLMARK_CREDIT = (
    "MSigDB Hallmark 7.0 (Liberzon et al. 2015), by the Broad Institute, as distributed with GSEA_R under its "
    "BSD-style licence"
)


@dataclass(frozen=True)
class Collection:
    source: str
    names: list[str]
    owners: Ints  # for each entry of `genes`, its set
    genes: pa.Array
    record: str | None = None  # for the list of inputs


def load_sets(given: PathLike | Mapping[str, Iterable[object]] | Collection) -> Collection:
    if isinstance(given, Collection):
        return given
    if isinstance(given, Mapping):
        if not given or any(isinstance(genes, str) for genes in given.values()):
            raise InputError("The gene sets must map each name to a list of genes.")
        lists = [
            [each if isinstance(each, str) else as_label(each) for each in genes] for genes in given.values()
        ]
        return _collection("the given sets", list(map(str, given)), pa.array(lists, pa.list_(pa.string())))
    is_hallmark = str(given).casefold() == "hallmark" and not Path(given).is_file()
    path = locate("gene-sets")[0] if is_hallmark else Path(given).expanduser()
    lines = [line for line in Document(path, Notes()).text.decode().split("\n") if line.strip()]
    cells = [line.split("\t", 2) for line in lines if "\t" in line or not line.startswith("#")]
    if not cells or (short := [row[0][:40] for row in cells if len(row) < 2]) or max(map(len, cells)) < 3:
        raise InputError(
            f"{path.name} is not a GMT file, whose lines have a name, a description and genes, with tabs between."
            + (f" See {listing(short, 1)}." if cells and short else "")
        )
    genes = pc.split_pattern(pa.array(["".join(row[2:]) for row in cells], pa.string()), "\t")
    names = [row[0].strip(' "') for row in cells]
    return _collection(
        HALLMARK_CREDIT if is_hallmark else path.name, names, genes, f"{sha256(path)}  {path.name}"
    )


def _collection(source: str, names: list[str], lists: pa.Array, record: str | None = None) -> Collection:
    genes = pc.utf8_trim(lists.flatten(), ' "')
    real = pc.not_equal(genes, "").to_numpy(zero_copy_only=False)
    owners = pc.list_parent_indices(lists).to_numpy().astype(np.intp)
    return Collection(source, unique_labels(names), owners[real], genes.filter(real), record)


def unique_labels(names: list[str]) -> list[str]:
    """A repeated name gets a number, so that no set is lost."""
    seen, labels = Counter[str](), []
    for name in names:
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels
