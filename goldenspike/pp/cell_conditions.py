"""Which columns of single cells tell one donor's samples apart, and which only describe the cells."""

import re

import numpy as np
import pandas as pd

from clat.arrays import Ints

_OF_A_SAMPLE = re.compile(
    r"condition|treat|stim|infect|perturb|drug|dose|time|visit|disease|genotype|tissue|region|"
    r"(?<![a-z])(group|arm|day|week|hour|site|label|status)(?![a-z])"
)
_OF_A_CELL = re.compile(
    r"cell|cluster|leiden|louvain|snn|type|annot|lineage|compartment|phase|cycle|doublet|multiplet|outlier|predict|"
    r"score|pseudo|latent|count|genes|percent|pct|umap|lane|batch|library|channel|pool|(?<![a-z])(run|qc)(?![a-z])"
)
_MOST_NAMED_LEVELS = 50
_MOST_UNNAMED_LEVELS = 6


def varying(obs: pd.DataFrame, codes: Ints) -> list[str]:
    """The columns that differ between cells of one code. A missing value differs from any other."""
    first = np.unique(codes, return_index=True)[1]
    peers = first[np.searchsorted(codes[first], codes)]  # the first cell of each cell's code

    def varies(column: pd.Series) -> bool:
        is_category = isinstance(column.dtype, pd.CategoricalDtype)
        values = column.cat.codes.to_numpy() if is_category else column.to_numpy()
        if values.dtype.kind not in "fiub":
            values = pd.factorize(column)[0]
        return not np.array_equal(values, values[peers], equal_nan=values.dtype.kind == "f")

    return [str(name) for name, column in obs.items() if varies(column)]


def conditions_among(obs: pd.DataFrame, by_name_only: bool) -> list[str]:
    """Of columns that vary within a donor: those named like a condition, and a few labels not named like cells'."""
    found = []
    for name, column in obs.items():
        words = str(name).lower()
        is_of_a_cell = _OF_A_CELL.search(words.replace("genotype", ""))
        if is_of_a_cell:
            continue
        if _OF_A_SAMPLE.search(words):
            most = _MOST_NAMED_LEVELS
        elif by_name_only or column.dtype.kind in "fiub":
            continue
        else:
            most = _MOST_UNNAMED_LEVELS
        if 1 < column.nunique() <= most:
            found.append(str(name))
    return found
