"""A collection of gene sets, and the Gene Ontology's."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Ints
from goldenspike.genes.dictionary import version_of
from goldenspike.notes import Notes
from goldenspike.remote.bioconductor import Database

USUAL_SIZES = (10, 500)  # in a large library, smaller sets are mostly noise, and larger ones say little


@dataclass(frozen=True)
class Collection:
    source: str
    names: list[str]
    owners: Ints  # for each entry of `genes`, its set
    genes: pa.Array
    record: str | None = None  # for the list of inputs
    version: str | None = None
    sizes: tuple[int, int | None] = (1, None)  # of the sets to test, unless the user says
    by_entrez: bool = False
    notes: Notes = field(default_factory=Notes)  # about reading it

    @property
    def distinct_genes(self) -> pd.Index:
        return pd.Index(pc.unique(self.genes).to_numpy(zero_copy_only=False), dtype=object)

    @classmethod
    def of_lists(cls, source: str, names: list[str], lists: pa.Array) -> "Collection":
        genes = pc.utf8_trim(lists.flatten(), ' "')
        real = pc.not_equal(genes, "").to_numpy(zero_copy_only=False)
        owners = pc.list_parent_indices(lists).to_numpy().astype(np.intp)
        return cls(source, _unique_labels(names), owners[real], genes.filter(real))


def _unique_labels(names: list[str]) -> list[str]:
    """A repeated name gets a number, so that no set is lost."""
    seen = Counter[str]()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels


def gene_ontology(branch: str, organism: Database, ontology: Database) -> Collection:
    """`branch` is bp, mf or cc. The tables named _all give each term the genes of the terms below it too."""
    titles = dict(ontology.rows("SELECT go_id, term FROM go_term"))
    terms = organism.rows(
        f"SELECT go_id, group_concat(DISTINCT gene_id) FROM go_{branch}_all JOIN genes USING (_id) GROUP BY go_id"
    )
    names = [f"{titles[term]} ({term})" if term in titles else term for term, _ in terms]
    version = f"Gene Ontology of {organism.about.get('GOSOURCEDATE', 'unknown date')}; {version_of(organism)}"
    lists = pc.split_pattern(pa.array([genes for _, genes in terms], pa.string()), ",")
    found = Collection.of_lists(f"the {branch.upper()} terms of the {version}", names, lists)
    return replace(found, version=version, sizes=USUAL_SIZES, by_entrez=True)
