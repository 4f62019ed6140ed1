"""Naming features from an organism's database, whichever kind of id they have."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Ints
from goldenspike.errors import InputError, listing
from goldenspike.genes import symbols
from goldenspike.genes.names import ORGANISMS, Organism
from goldenspike.remote.bioconductor import Database

# Each kind of id, with its table and column. An id is taken as the first kind that knows it.
_KINDS = {
    "Ensembl id": ("ensembl", "ensembl_id"),
    "Entrez id": ("genes", "gene_id"),
    "symbol": ("gene_info", "symbol"),
    "RefSeq id": ("refseq", "accession"),
    "UniProt id": ("uniprot", "uniprot_id"),
    "FlyBase id": ("flybase", "flybase_id"),
    "WormBase id": ("wormbase", "wormbase_id"),
    "alias": ("alias", "alias_symbol"),
}
_FEWEST = 0.25  # of the features


@dataclass(frozen=True)
class Named:
    columns: dict[str, np.ndarray]  # symbol, entrez and description, for each feature
    matched: dict[str, int]  # features, by kind of id
    n_ambiguous: int


def organism_of(database: Database) -> Organism | None:
    return next((each for each in ORGANISMS.values() if str(each.taxon) == database.about.get("TAXID")), None)


def version_of(database: Database) -> str:
    return f"{database.name}, Entrez Gene of {database.about.get('EGSOURCEDATE', 'unknown date')}"


def name_features(var: pd.DataFrame, database: Database) -> Named:
    """By the features' ids, or by Entrez ids or symbols that they already have: whichever names the most."""
    present = {name for [name] in database.rows("SELECT name FROM sqlite_master")}
    genes = pd.DataFrame(
        database.rows("SELECT _id, symbol, gene_id, gene_name FROM genes JOIN gene_info USING (_id)"),
        columns=["gene", "symbol", "entrez", "description"],
    ).set_index("gene")
    known = {
        kind: pd.DataFrame(
            database.rows(f"SELECT DISTINCT {column}, _id FROM {table}"), columns=["id", "gene"]
        ).astype({"id": str})
        for kind, (table, column) in _KINDS.items()
        if table in present
    }
    sources = [var[column] for kind in ("entrez", "symbol") if (column := symbols.gene_column(var, kind))]
    if not _counts_rows(var.index):
        sources.insert(0, var.index.to_series())
    found = [_look_up(*symbols.split(source), known) for source in sources]
    best = max(found, key=lambda each: each["row"].nunique(), default=pd.DataFrame(columns=["row"]))
    if best["row"].nunique() < _FEWEST * len(var):
        raise InputError(
            f"The database for {database.about.get('ORGANISM')} knows only {best['row'].nunique():,} of the "
            f"{len(var):,} features, whose ids are like {listing(var.index[:3])}. Is it the right organism? "
            "Probes of an array need their platform's annotation first."
        )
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


def _counts_rows(ids: pd.Index) -> bool:
    """Most small numbers are some gene's Entrez id."""
    numbers = pd.to_numeric(ids, errors="coerce")
    return len(ids) > 20 and not numbers.hasnans and numbers.max() <= 1.2 * len(ids)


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
