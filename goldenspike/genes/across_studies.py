"""One name for each gene, over studies that call it by different ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from goldenspike.genes import symbols
from goldenspike.genes.dictionary import Dictionary
from goldenspike.genes.ids import ENSEMBL, ENTREZ, SYMBOL, Names, kinds_in
from goldenspike.genes.resolver import resolve


def common_names(
    entrez: Mapping[str, pd.Series], dictionaries: Mapping[str, Dictionary | None]
) -> dict[str, pd.Index]:
    """For each study, its genes' names in the same order. `entrez` is by a study's own names, and empty where unknown.

    A gene that every study spells alike keeps that name, less its version if those differ. Otherwise it takes its
    present symbol, if that is known.
    """
    own = {study: _identities(each, dictionaries[study]) for study, each in entrez.items()}
    every = pd.concat(own.values()).drop_duplicates()
    # A study with no Entrez ids takes those that another gives for the same spelling.
    gene_of = every[every["entrez"] != ""].drop_duplicates("spelling").set_index("spelling")["entrez"]
    every["gene"] = every["spelling"].map(gene_of).fillna(every["spelling"])
    every = every.drop_duplicates("name").set_index("name")

    # Two names that one study keeps apart are not merged.
    for each in own.values():
        genes = every["gene"].reindex(each["name"])
        apart = genes.index[genes.duplicated(keep=False)]
        every.loc[apart, "gene"] = every.loc[apart, "spelling"].where(
            ~every.loc[apart, "spelling"].duplicated(), apart
        )

    by_gene = every.reset_index().sort_values("symbol", ascending=False, kind="stable").groupby("gene")
    firsts = by_gene.first()
    is_spelt_alike = by_gene["spelling"].nunique() == 1
    versions_differ = (is_spelt_alike & (by_gene.size() > 1)).any()
    chosen = firsts["spelling" if versions_differ else "name"]
    chosen = chosen.where(is_spelt_alike | (firsts["symbol"] == ""), firsts["symbol"])
    chosen = chosen.where(~chosen.duplicated(keep=False), firsts["name"])
    renamed = every["gene"].map(chosen)
    return {
        study: pd.Index(renamed.reindex(each["name"]), dtype=object, name="gene")
        for study, each in own.items()
    }


def _identities(entrez: pd.Series, dictionary: Dictionary | None) -> pd.DataFrame:
    """For each name: its `spelling` without a version or other parts, its `entrez` id, and its present `symbol`."""
    names = entrez.index.to_numpy(dtype=object)
    ids = kinds_in(entrez.index, may_count_rows=False)
    spelling = names.copy()
    for kind in (SYMBOL, ENSEMBL):
        if kind in ids:
            spelling[ids[kind].rows] = ids[kind].names.to_numpy(zero_copy_only=False)
    if (given := np.flatnonzero(entrez != "")).size:
        ids[ENTREZ] = Names(given, symbols.as_array(entrez.iloc[given]))
    genes = resolve(ids, dictionary).query("is_entrez").drop_duplicates("row")
    found = np.full(names.size, "", object)
    found[genes["row"]] = genes["gene"]
    present = dictionary.symbol_of(found) if dictionary else ""
    return pd.DataFrame(
        {"name": names, "spelling": spelling, "entrez": found, "symbol": present}, dtype=object
    )
