"""Finding the genes of the sets among the features."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from anndata import AnnData
from scipy import sparse

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.genes import symbols
from goldenspike.genes.collections import Collection
from goldenspike.genes.names import HUMAN, Organism
from goldenspike.genes.organisms import name_features
from goldenspike.io.libraries import ORTHOLOGS, orthologs, study_database, study_organism
from goldenspike.notes import Notes
from goldenspike.support.in_memory import frame

Names = tuple[Ints, pa.Array]  # every name, and the feature that has it
_TOO_FEW, _FEW = 0.05, 0.2  # shares of the sets' genes, or of the features if those are fewer
_BY_CASE = "symbol, ignoring case"
_BY_ORTHOLOG = "ortholog"


class Unmatched(InputError):
    """The sets name genes that the features don't."""


def members_of(
    collection: Collection, adata: AnnData, usable: Bools, level: Floats, notes: Notes
) -> tuple[Ints, Any]:
    """One feature for each gene, and the sets by those features. It matches on whichever kind of id fits best."""
    var = frame(adata.var)
    wanted = pc.unique(collection.genes)
    organism = study_organism(adata)
    known = _own_names(var)
    possible = min(len(wanted), len(var))

    def n_hits(kind: str) -> int:
        return pc.is_in(wanted, known[kind][1]).true_count

    if collection.by_entrez and max(map(n_hits, known)) < _FEW * possible and "Entrez id" not in known:
        with suppress(InputError):
            known["Entrez id"] = symbols.split(
                pd.Series(name_features(var, study_database(adata)).columns["entrez"])
            )
    kind = max(known, key=n_hits)
    if n_hits(kind) < _FEW * possible:
        kind = _across_species(known, organism, wanted, kind)
    if (hits := n_hits(kind)) < max(1, _TOO_FEW * possible):
        raise Unmatched(
            f"Only {hits:,} of the {len(wanted):,} genes in the sets are among the features. {_cause(wanted, known)}"
        )
    if kind == _BY_ORTHOLOG and organism:
        notes.say(
            "sets-by-orthologs",
            f"The sets are human. They were carried to {organism.name} by orthologs ({ORTHOLOGS}).",
        )
    elif kind == _BY_CASE:
        notes.warn(
            "sets-by-case",
            "The sets seem to be for another species, so symbols were matched ignoring case. That misses "
            "orthologs with other names. To use those, give `gs.pp.annotate` the organism.",
        )
    (notes.warn if hits < _FEW * possible else notes.say)(
        "sets-matched",
        f"{hits:,} of the sets' {len(wanted):,} genes were matched by {kind}, each to its highest feature.",
    )
    rows, names = known[kind]
    rows, names = symbols.representatives(rows[usable[rows]], names.filter(usable[rows]), level)
    features, column = np.unique(rows, return_inverse=True)
    place = pc.index_in(collection.genes, names).fill_null(-1).to_numpy()
    pairs = collection.owners[place >= 0], column[place[place >= 0]]
    members = sparse.csr_matrix((np.ones(pairs[0].size), pairs), (len(collection.names), features.size))
    members.data[:] = 1  # a gene that is listed twice, or two that share a feature, count once
    return features, members


def _own_names(var: pd.DataFrame) -> dict[str, Names]:
    columns = {"symbol": symbols.gene_column(var, "symbol"), "Entrez id": symbols.gene_column(var, "entrez")}
    known = {kind: symbols.split(var[column]) for kind, column in columns.items() if column is not None}
    rows = np.arange(len(var))
    ids = symbols.as_array(var.index)
    known["feature id"] = rows, ids
    if pc.match_substring_regex(ids[:100], r"\.\d+$|_at$").true_count:
        known["feature id without its version"] = rows, symbols.bare_ids(ids)
    return known


def _across_species(known: dict[str, Names], organism: Organism | None, wanted: pa.Array, best: str) -> str:
    """Add the features' human names to `known`, and return the kind to match by: orthologs, if they will do."""
    own = list(known.values())
    if organism and organism != HUMAN:
        with suppress(InputError):  # with no orthologs at hand, case is the next best
            table = orthologs(organism)
            found = []
            human = (
                "human_entrez" if pc.utf8_is_digit(wanted).true_count > len(wanted) / 2 else "human_symbol"
            )
            for rows, names in own:
                features = pd.DataFrame({"row": rows, "name": names.to_pandas()})
                found += [
                    features.merge(table, left_on="name", right_on=kind) for kind in ("entrez", "symbol")
                ]
            pairs = pd.concat(found)[["row", human]].drop_duplicates()
            known[_BY_ORTHOLOG] = pairs["row"].to_numpy(), symbols.as_array(pairs[human])
    if not (_BY_ORTHOLOG in known and len(known[_BY_ORTHOLOG][1])):
        rows, names = own[0] if "symbol" in known else known["feature id"]
        place = pc.index_in(pc.utf8_upper(names), pc.utf8_upper(wanted))
        known[_BY_CASE] = rows, pc.coalesce(wanted.take(place), names)
    return max((best, list(known)[-1]), key=lambda kind: pc.is_in(wanted, known[kind][1]).true_count)


def _cause(wanted: pa.Array, known: dict[str, Names]) -> str:
    names = next(iter(known.values()))[1]
    examples = (
        f"The sets have {listing(wanted[:3].to_pylist())}, and the features {listing(names[:3].to_pylist())}."
    )
    if not {"symbol", "Entrez id"} & set(known):
        return (
            f"The features have no gene symbols: give `gs.pp.annotate` their organism or platform. {examples}"
        )
    if pc.utf8_is_digit(wanted).true_count > len(wanted) / 2 and "Entrez id" not in known:
        return f"The sets have Entrez ids, and the features none: give `gs.pp.annotate` their organism. {examples}"
    return f"They may be of another species, or use another kind of id. {examples}"
