"""The ids that features carry, by kind. No dictionary is needed to tell these."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clat.arrays import Ints
from goldenspike.genes import symbols

SYMBOL, ENTREZ, ENSEMBL = "symbol", "Entrez id", "Ensembl id"
ENSEMBL_GENE = r"ENS[A-Z]*G\d{11}|FBgn\d{7}|WBGene\d{8}"
_JOINT = r"[\s_|:;,/()-]"  # between the parts of an id such as ENSG00000141510.17_TP53
_MOST_GAPS = 10  # spots for each one that is left after a filter


@dataclass(frozen=True)
class Names:
    """Every name, and the feature that has it. A feature can have several, or none."""

    rows: Ints
    names: pa.Array

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"row": self.rows, "name": self.names.to_numpy(zero_copy_only=False)})


def ids_of(var: pd.DataFrame) -> dict[str, Names]:
    """By kind. Columns of symbols and of Entrez ids come first; without them, the features' own ids tell."""
    found = {}
    for kind, short in ((SYMBOL, "symbol"), (ENTREZ, "entrez")):
        column = symbols.gene_column(var, short)
        if column is not None and ("entrez" in column.casefold() or not counts_rows(var[column])):
            found[kind] = Names(*symbols.split(var[column]))
    own = kinds_in(var.index)
    if found:  # numbers or words beside real gene ids are the platform's own
        own = {kind: names for kind, names in own.items() if kind == ENSEMBL}
    return own | found


def kinds_in(ids: pd.Index, may_count_rows: bool = True) -> dict[str, Names]:
    """What the ids are, or are made of. Those of no other kind may be symbols. Empty if they only count the rows."""
    if may_count_rows and counts_rows(ids):
        return {}
    texts = pc.utf8_trim_whitespace(symbols.as_array(ids.astype(str)))
    rows = np.arange(len(texts))
    ensembl = _extracted(texts, f"({ENSEMBL_GENE})")
    if ensembl.rows.size:
        rest = pc.replace_substring_regex(texts, rf"(gene:)?({ENSEMBL_GENE})(\.\d+)?(_PAR_Y|_at$)?", "")
        rest = pc.replace_substring_regex(rest, f"^{_JOINT}+|{_JOINT}+$", "")
        return _without_empty({ENSEMBL: ensembl, SYMBOL: Names(*symbols.real_names(rows, rest))})
    paired = _extracted(texts, r"^[^|]+\|(\d+)$")  # as TCGA writes TP53|7157
    if 2 * paired.rows.size > rows.size:
        return {ENTREZ: paired, SYMBOL: _extracted(texts, r"^([^|?]+)\|\d+$")}
    named = Names(*symbols.split(ids.to_series()))
    is_number = pc.utf8_is_digit(named.names).to_numpy(zero_copy_only=False)
    return {ENTREZ if is_number.size and is_number.mean() > 0.9 else SYMBOL: named}


def counts_rows(ids: pd.Index | pd.Series) -> bool:
    """Do they merely number the rows, or an array's spots? Most small numbers are also some gene's Entrez id."""
    if not len(ids) or not str(np.asarray(ids[:1])[0]).strip().removesuffix(".0").isdigit():
        return False
    numbers = pd.to_numeric(pd.Series(np.asarray(ids)), errors="coerce")
    if numbers.isna().mean() > 0.1:
        return False
    if len(ids) <= 20:
        return len(ids) > 2 and bool(numbers.is_unique and numbers.max() <= len(ids))
    # Real Entrez ids reach past 100 million, and those of even a short list are far apart.
    return bool(numbers.max() <= _MOST_GAPS * numbers.nunique())


def _extracted(texts: pa.Array, pattern: str) -> Names:
    found = pc.extract_regex(texts, pattern.replace("(", "(?P<name>", 1))
    is_found = found.is_valid().to_numpy(zero_copy_only=False)
    return Names(np.flatnonzero(is_found), found.field(0).filter(is_found))


def _without_empty(kinds: dict[str, Names]) -> dict[str, Names]:
    return {kind: names for kind, names in kinds.items() if names.rows.size}
