"""Finding the genes of the sets among the features, and saying how that went."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from anndata import AnnData
from scipy import sparse

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.genes import symbols
from goldenspike.genes.collections import Collection
from goldenspike.genes.ids import ENSEMBL, ENTREZ, SYMBOL, Names, ids_of
from goldenspike.genes.names import HUMAN, Organism
from goldenspike.genes.resolver import BY_CASE, Resolver
from goldenspike.io.organisms import (
    ORTHOLOGS,
    UnknownOrganism,
    dictionary_of,
    orthologs,
    study_dictionary,
    study_organism,
)
from goldenspike.notes import Notes
from goldenspike.support.in_memory import frame

_TOO_FEW, _FEW = 0.05, 0.2  # shares of the wanted genes, or of the features if those are fewer
_NEARLY_ALL = 0.995
_BY_ID, _BY_ORTHOLOG = "feature id", "ortholog"


class Unmatched(InputError):
    """The sets name genes that the features don't."""


@dataclass(frozen=True)
class Match:
    resolver: Resolver
    wanted: pd.Index
    found: pd.DataFrame  # as `Resolver.find` gives it
    route: str | None = None  # where the features' genes were not taken as they are

    @property
    def n_found(self) -> int:
        return int(self.found["place"].nunique())

    def describe(self, whose: str) -> str:
        """How many were found, by which ids, and some that were not."""
        kinds = self.found.drop_duplicates("place")["by"].value_counts()
        ways = f"by {self.route or kinds.index[0]}"
        if not self.route and len(kinds) > 1:
            ways = ", ".join(f"{count:,} by {kind}" for kind, count in kinds.items())
        dictionary = self.resolver.dictionary
        lost = self.wanted.delete(self.found["place"].unique())
        return (
            f"{self.n_found:,} of {whose} {self.wanted.size:,} genes ({self.n_found / self.wanted.size:.0%}) "
            f"were matched, {ways}."
            + (f" Names were mapped with {dictionary.source}." if dictionary else "")
            + (f" Not found: {listing(lost, 3)}." if lost.size else "")
        )


@dataclass(frozen=True)
class Members:
    features: Ints  # one for each gene
    matrix: Any  # sets by those features
    match: Match


def members_of(collection: Collection, adata: AnnData, usable: Bools, level: Floats, notes: Notes) -> Members:
    """Each gene stands as its `usable` feature with the highest `level`."""
    wanted = collection.distinct_genes
    match = best_match(wanted, adata, collection.by_entrez)
    _report(match, adata, notes)

    resolver = match.resolver
    of_all, _ = resolver.one_feature_each(
        resolver.genes["row"].to_numpy(), resolver.genes["gene"], usable, level
    )
    places = match.found["place"].to_numpy()
    of_wanted, chosen = resolver.one_feature_each(match.found["row"].to_numpy(), places, usable, level)
    features = np.union1d(of_all, of_wanted)

    column_of = np.full(wanted.size, -1)
    column_of[places[chosen]] = np.searchsorted(features, of_wanted)
    columns = column_of[pc.index_in(collection.genes, symbols.as_array(wanted)).to_numpy()]
    pairs = (collection.owners[columns >= 0], columns[columns >= 0])
    matrix = sparse.csr_matrix((np.ones(pairs[0].size), pairs), (len(collection.names), features.size))
    matrix.data[:] = 1  # a gene that is listed twice, or two that share a feature, count once
    return Members(features, matrix, match)


def best_match(wanted: pd.Index, adata: AnnData, are_entrez: bool = False) -> Match:
    """By the features' genes, if those will do; else by their own ids, or across species."""
    var = frame(adata.var)
    ids = ids_of(var)
    possible = min(wanted.size, len(var))
    best = _match(Resolver(ids), wanted)
    if ids and best.n_found < _NEARLY_ALL * wanted.size and (dictionary := study_dictionary(adata)):
        best = _better(best, _match(Resolver(ids, dictionary), wanted), on_a_tie=ENTREZ in ids)
    if not are_entrez and best.n_found < wanted.size:
        best = _better(best, _by_own_ids(var.index, wanted, best.n_found >= _FEW * possible))
    if best.n_found < _FEW * possible:
        best = _better(best, _across_species(ids, _organism(adata), wanted))
    return best


def _match(resolver: Resolver, wanted: pd.Index, route: str | None = None) -> Match:
    return Match(resolver, wanted, resolver.find(wanted), route)


def _better(first: Match, second: Match | None, on_a_tie: bool = False) -> Match:
    return second if second and second.n_found + on_a_tie > first.n_found else first


def _by_own_ids(ids: pd.Index, wanted: pd.Index, has_genes: bool) -> Match | None:
    """For sets of probes. Numbers could be taken for Entrez ids, so they must be all that the sets hold."""
    own = symbols.as_array(ids.astype(str))
    if pd.Series(wanted[:100]).str.isdigit().all() and (has_genes or wanted.isin(ids).mean() < 0.98):
        return None
    rows = np.arange(len(own))
    resolver = Resolver({SYMBOL: Names(rows, own)})
    matches = []
    for spelling in (own, symbols.bare_ids(own)):
        places = pc.index_in(spelling, symbols.as_array(wanted)).fill_null(-1).to_numpy()
        found = pd.DataFrame({"place": places, "row": rows, "by": _BY_ID})[places >= 0]
        matches.append(Match(resolver, wanted, found, _BY_ID))
    return _better(matches[0], matches[1])


def _organism(adata: AnnData) -> Organism | None:
    with suppress(UnknownOrganism):
        return study_organism(adata)
    return None


def _across_species(ids: dict[str, Names], organism: Organism | None, wanted: pd.Index) -> Match | None:
    """By the features' human orthologs. Without those, case is the next best."""
    if organism and organism != HUMAN:
        with suppress(InputError):
            human = _human_ids(ids, organism)
            if human[ENTREZ].rows.size:
                return _match(Resolver(human, dictionary_of(HUMAN)), wanted, _BY_ORTHOLOG)
    if SYMBOL not in ids:
        return None
    own = ids[SYMBOL]
    theirs = symbols.as_array(wanted)
    place = pc.index_in(pc.utf8_upper(own.names), pc.utf8_upper(theirs))
    return _match(
        Resolver({SYMBOL: Names(own.rows, pc.coalesce(theirs.take(place), own.names))}), wanted, BY_CASE
    )


def _human_ids(ids: dict[str, Names], organism: Organism) -> dict[str, Names]:
    table = orthologs(organism)
    found = []
    for kind, column in ((ENTREZ, "entrez"), (SYMBOL, "symbol"), (ENSEMBL, "ensembl")):
        if kind in ids:
            own = ids[kind].frame()
            if kind == SYMBOL and organism.ortholog_taxon != organism.taxon:
                # X. laevis has two copies of most genes, named as in X. tropicalis with .L or .S added.
                own["name"] = own["name"].str.replace(r"\.[LS]$", "", regex=True)
            found.append(own.merge(table, left_on="name", right_on=column))
    pairs = pd.concat(found or [table[:0].assign(row=0)]).drop_duplicates(["row", "human_entrez"])
    rows = pairs["row"].to_numpy()
    return {
        ENTREZ: Names(rows, symbols.as_array(pairs["human_entrez"])),
        SYMBOL: Names(rows, symbols.as_array(pairs["human_symbol"])),
    }


def _report(match: Match, adata: AnnData, notes: Notes) -> None:
    possible = min(match.wanted.size, adata.n_vars)
    if match.n_found < max(1, _TOO_FEW * possible):
        if not ids_of(frame(adata.var)):
            raise InputError(
                f"The ids ({listing(adata.var_names[:3])}) only count the rows or the spots. "
                "For gene sets the features need an annotation: give `gs.pp.annotate` their platform."
            )
        raise Unmatched(
            f"Only {match.n_found:,} of the {match.wanted.size:,} genes in the sets are among the features. "
            f"{_cause(match.wanted, frame(adata.var))}"
        )
    if match.route == _BY_ORTHOLOG and (organism := _organism(adata)):
        notes.say(
            "sets-by-orthologs",
            f"The sets are human. They were carried to {organism.name} by orthologs ({ORTHOLOGS}).",
        )
    elif match.route == BY_CASE:
        notes.warn(
            "sets-by-case",
            "The sets seem to be for another species, so symbols were matched ignoring case. That misses "
            "orthologs with other names. To use those, give `gs.pp.annotate` the organism.",
        )
    tell = notes.warn if match.n_found < _FEW * possible else notes.say
    tell("sets-matched", match.describe("the sets'"))


def _cause(wanted: pd.Index, var: pd.DataFrame) -> str:
    examples = (
        f"The sets have {listing(wanted[:3])}, and the features {listing(symbols.feature_labels(var)[:3])}."
    )
    if any(symbols.gene_column(var, kind) for kind in ("symbol", "entrez")):
        return f"They may be of another species: give `gs.pp.annotate` the features' organism. {examples}"
    return f"The features have no known gene symbols: give `gs.pp.annotate` their organism or platform. {examples}"
