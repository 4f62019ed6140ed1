"""The one rule for which gene is which, in matrices, lists, sets and studies.

Two names are one gene if they lead to the same Entrez id. Where either leads to none, they must be spelt alike.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats, Ints
from goldenspike.genes.dictionary import ALIAS, Dictionary
from goldenspike.genes.ids import ENSEMBL, ENTREZ, SYMBOL, Names, kinds_in

_LEAST_KNOWN = 0.25  # of the names, for them to be this organism's at all
_LEAST_KNOWN_OF_SMALL = 0.7  # of numbers that are all small enough to be spots
_MOST_SPOTS = 250_000
_MOST_STRAYS = 0.25  # for each name that is matched as it stands
BY_CASE = "symbol, ignoring case"


def resolve(ids: Mapping[str, Names], dictionary: Dictionary | None) -> pd.DataFrame:
    """A line for each feature (`row`) and `gene`, with the kind of id (`by`) that told it.

    `gene` is the Entrez id if `is_entrez`. Otherwise it is the feature's symbol, or its Ensembl id without a version.
    """
    found = [_lines(pd.DataFrame({"row": [], "name": []}), ENTREZ, True)]

    def unresolved(kind: str) -> pd.DataFrame:
        own = ids[kind].frame()
        return own[~own["row"].isin(np.concatenate([each["row"] for each in found]))]

    if ENTREZ in ids and not _are_spots(ids[ENTREZ], dictionary):
        found.append(_lines(ids[ENTREZ].frame(), ENTREZ, True))
    if dictionary and ENSEMBL in ids:
        own = unresolved(ENSEMBL)
        own = own.assign(name=dictionary.entrez_of(ENSEMBL, own["name"].to_numpy()))
        found.append(_lines(own[own["name"] != ""], ENSEMBL, True))
    if SYMBOL in ids:
        taken = pd.concat([each["gene"] for each in found])
        found.append(_by_symbol(unresolved(SYMBOL), dictionary, taken, ids[SYMBOL].rows.size))
    if ENSEMBL in ids:
        found.append(_lines(unresolved(ENSEMBL), ENSEMBL, False))
    return pd.concat(found, ignore_index=True).astype({"row": np.intp}).drop_duplicates(["row", "gene"])


def _lines(names: pd.DataFrame, by: object, is_entrez: object) -> pd.DataFrame:
    return pd.DataFrame(
        {"row": names["row"], "gene": names["name"].astype(object), "by": by, "is_entrez": is_entrez}
    )


def _are_spots(numbers: Names, dictionary: Dictionary | None) -> bool:
    """A few spots of a large array leave too many gaps to be told by that. But most of them are no gene's id."""
    names = numbers.names.to_numpy(zero_copy_only=False)
    if dictionary is None or names.size < 50 or pd.to_numeric(names, errors="coerce").max() > _MOST_SPOTS:
        return False
    return bool(0 < np.mean(dictionary.symbol_of(names) != "") < _LEAST_KNOWN_OF_SMALL)


def _by_symbol(
    own: pd.DataFrame, dictionary: Dictionary | None, taken: pd.Series, n_names: int
) -> pd.DataFrame:
    """An alias counts only if it is one gene's, and no other name here stands for that gene."""
    names = own["name"].to_numpy()
    if dictionary is None or not names.size:
        return _lines(own, SYMBOL, False)
    entrez = dictionary.entrez_of(SYMBOL, names)
    of_alias = dictionary.entrez_of(ALIAS, names) if (entrez == "").any() else np.full(names.size, "", object)
    rivals = pd.Series(names).groupby(of_alias).transform("nunique").to_numpy()
    is_alias = (of_alias != "") & (rivals == 1) & ~pd.Series(of_alias).isin([*entrez, *taken]).to_numpy()
    # Among words that are no genes of this organism, a few are aliases by chance.
    if np.count_nonzero((entrez == "") & (of_alias == "")) > (1 - _LEAST_KNOWN) * n_names:
        is_alias[:] = False
    entrez = np.where(is_alias, of_alias, entrez)
    return _lines(
        own.assign(name=np.where(entrez == "", names, entrez)),
        np.where(is_alias, ALIAS, SYMBOL),
        entrez != "",
    )


class Resolver:
    """The genes of some features, and a way to find other people's names among them."""

    def __init__(self, ids: Mapping[str, Names], dictionary: Dictionary | None = None) -> None:
        self._ids = ids
        self.dictionary = dictionary
        self.genes = resolve(ids, dictionary)

    def find(self, names: pd.Index) -> pd.DataFrame:
        """A line for each of the distinct `names` (by its `place`) and each feature (`row`) of that gene, with `by`."""
        ids = kinds_in(names, may_count_rows=False)
        wanted = resolve(ids, self.dictionary).rename(columns={"row": "place"})
        alike = wanted.merge(self.genes, on=["gene", "is_entrez"], suffixes=("", "_own"))
        # A match is called after the less direct of its two sides.
        alike["by"] = alike["by_own"].where(alike["by"] != ALIAS, ALIAS)
        found = [alike]
        for kind in ids.keys() & self._ids.keys() - {ENTREZ}:
            spelt = ids[kind].frame().rename(columns={"row": "place"})
            spelt = spelt[~spelt["place"].isin(alike["place"])].merge(self._ids[kind].frame(), on="name")
            # A symbol can pass from one gene to another.
            is_other_gene = spelt["place"].isin(wanted["place"][wanted["is_entrez"]]) & spelt["row"].isin(
                self._known_rows
            )
            found.append(spelt[~is_other_gene].assign(by=kind))
        lines = pd.concat([each[["place", "row", "by"]] for each in found]).drop_duplicates(["place", "row"])
        if SYMBOL in ids and SYMBOL in self._ids:
            return pd.concat([lines, self._ignoring_case(ids[SYMBOL], lines)])
        return lines

    def _ignoring_case(self, wanted: Names, found: pd.DataFrame) -> pd.DataFrame:
        """Stray spellings, as C1ORF21 for C1orf21. If many differ so, they are another species', and none is given."""
        theirs = wanted.frame().rename(columns={"row": "place"})
        own = self._ids[SYMBOL].frame()
        theirs = theirs[~theirs["place"].isin(found["place"]) & ~theirs["name"].isin(own["name"])]
        own = own[~own["row"].isin(found["row"])]
        theirs = theirs.assign(name=theirs["name"].str.upper())
        own = own.assign(name=own["name"].str.upper()).drop_duplicates("name", keep=False)
        strays = theirs.merge(own, on="name")[["place", "row"]].assign(by=BY_CASE)
        return strays if len(strays) < _MOST_STRAYS * found["place"].nunique() else strays[:0]

    @cached_property
    def _known_rows(self) -> Ints:
        """The features whose Entrez id is still in use."""
        genes = self.genes[self.genes["is_entrez"]]
        if self.dictionary is None:
            return genes["row"].to_numpy()
        return genes["row"].to_numpy()[self.dictionary.symbol_of(genes["gene"].to_numpy()) != ""]

    def one_feature_each(self, rows: Ints, genes: object, usable: Bools, level: Floats) -> tuple[Ints, Ints]:
        """Of pairs of a feature and a gene: each gene's usable feature with the highest `level`, and the pair's place.

        A feature of several genes stands only for one that has none of its own.
        """
        by_kind = [self.genes["row"].to_numpy(), *(names.rows for names in self._ids.values())]
        n_genes = np.max([np.bincount(each, minlength=usable.size) for each in by_kind], axis=0)
        order = np.lexsort((-np.nan_to_num(level[rows], nan=-np.inf), n_genes[rows]))
        order = order[usable[rows[order]]]
        chosen = order[~pd.Series(np.asarray(genes)[order]).duplicated().to_numpy()]
        return rows[chosen], chosen
