"""Naming features from an organism's database, whichever kind of id they have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Ints
from goldenspike.errors import InputError, listing
from goldenspike.genes import symbols
from goldenspike.genes.dictionary import TABLES, Dictionary
from goldenspike.genes.ids import ENSEMBL, ENTREZ, SYMBOL, Names, counts_rows, ids_of
from goldenspike.genes.names import ORGANISMS, Organism
from goldenspike.remote.bioconductor import Database

_FEWEST = 0.25  # of the features


@dataclass(frozen=True)
class Named:
    columns: dict[str, np.ndarray]  # symbol, entrez and description, for each feature
    matched: dict[str, int]  # features, by kind of id
    n_ambiguous: int


def organism_of(database: Database) -> Organism | None:
    return next((each for each in ORGANISMS.values() if str(each.taxon) == database.about.get("TAXID")), None)


def name_features(var: pd.DataFrame, database: Database, dictionary: Dictionary) -> Named:
    """By whichever of their kinds of id names the most. Unlike the resolver, it gives an ambiguous id all its genes."""
    genes = pd.DataFrame(
        database.rows("SELECT symbol, gene_id, gene_name FROM genes JOIN gene_info USING (_id)"),
        columns=["symbol", "entrez", "description"],
    ).astype({"entrez": str})
    genes = genes.set_index(genes["entrez"].rename("gene"))
    known = {kind: dictionary.pairs(kind).set_axis(["id", "gene"], axis=1) for kind in TABLES}
    ids = ids_of(var)
    sources = [(each.rows, each.names) for each in ids.values()]
    # Words can be ids of proteins or transcripts, which symbols beside them don't replace.
    if not counts_rows(var.index) and not (
        ids.keys() & {SYMBOL, ENTREZ} and var.index.str.isdigit().mean() > 0.9
    ):
        sources.insert(0, symbols.split(var.index.to_series()))
    found = [_look_up(*source, known) for source in sources]
    best = max(found, key=lambda each: each["row"].nunique(), default=pd.DataFrame(columns=["row"]))
    if best["row"].nunique() < _FEWEST * len(var):
        raise InputError(_why_unknown(var, ids, known, database, best["row"].nunique()))
    best = best[best["gene"].isin(genes.index)]
    is_ambiguous = best.groupby(["row", "id"])["gene"].transform("nunique") > 1
    # An old alias of several genes means one of them, and nothing says which.
    used = best[~(is_ambiguous & (best["kind"] == "alias"))]
    rows = used["row"].to_numpy()
    about = genes.loc[used["gene"]].astype(str)
    return Named(
        {name: symbols.joined(rows, symbols.as_array(column), len(var)) for name, column in about.items()},
        used.drop_duplicates("row")["kind"].value_counts().to_dict(),
        best["row"][is_ambiguous].nunique(),
    )


def _why_unknown(
    var: pd.DataFrame, ids: dict[str, Names], known: dict[str, pd.DataFrame], database: Database, n_known: int
) -> str:
    organism = database.about.get("ORGANISM")
    if not ids:
        return "These ids only count the rows, so the features need their platform's annotation, not an organism."
    if ENSEMBL in ids and known[ENSEMBL].empty:
        return (
            f"The database for {organism} has no Ensembl ids, and the features' are like {listing(var.index[:3])}. "
            "Give a table of their ids and symbols as the annotation, as Ensembl's BioMart exports."
        )
    return (
        f"The database for {organism} knows only {n_known:,} of the {len(var):,} features, whose ids are like "
        f"{listing(var.index[:3])}. Is it the right organism? Probes need their platform's annotation first."
    )


def _look_up(rows: Ints, ids: pa.Array, known: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A line for each feature and gene. An id is tried as it is, and then without its version or isoform."""
    bare = pc.replace_substring_regex(symbols.bare_ids(ids), r"^([A-Z]\d[A-Z\d]{4,8})-\d+$", r"\1")
    left = pd.DataFrame({"row": rows, "typed": ids.to_pandas(), "bare": bare.to_pandas()})
    found = []
    for kind, table in known.items():
        for spelling in ("typed",) if kind in ("symbol", "alias") else ("typed", "bare"):
            hits = left.assign(id=left[spelling].astype(str), kind=kind).merge(table, on="id")
            left = left[~left[spelling].isin(hits["id"])]
            found.append(hits)
    return pd.concat(found, ignore_index=True)
