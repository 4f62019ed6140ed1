"""Sample metadata, from text to numbers and labels."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from goldenspike.io.tables.layout import MISSING


def typed(cells: pd.DataFrame, labels: Collection[str] = ()) -> pd.DataFrame:
    """Numbers where that loses nothing (007 stays text) and the column is not among `labels`; else categories.

    Among numbers, a word such as NA is missing. Among labels only an empty cell is, since null can be a genotype.
    """

    def convert(column: pd.Series) -> pd.Series:
        text = column.astype(object).where(column.notna() & (column != ""))
        present = text[text.notna() & ~text.isin(MISSING)].astype(str)
        if (
            column.name not in labels
            and (present.size or text.nunique() < 2)
            and present.str.fullmatch(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][+-]\d+)?").all()
            and not present.str.fullmatch(r"[1-9]\d*,\d{3}").any()
        ):
            numbers = pd.to_numeric(present.str.replace(",", "."))
            if numbers.nunique() == present.nunique():
                return numbers.reindex(column.index) if present.size else pd.Series(np.nan, column.index)
        return text.astype("category")

    plain = cells.reset_index(drop=True)
    return pd.DataFrame({name: convert(plain[name]) for name in plain}, plain.index).set_axis(cells.index)
