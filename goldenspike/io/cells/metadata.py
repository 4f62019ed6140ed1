"""Sample metadata, from text to numbers and labels."""

import numpy as np
import pandas as pd

from goldenspike.io.cells.numbers import MISSING


def typed(cells: pd.DataFrame) -> pd.DataFrame:
    """Sample metadata from text: numbers where that loses nothing (007 stays text), else categories."""

    def convert(column: pd.Series) -> pd.Series:
        text = column.astype(object).where(column.notna() & ~column.isin(MISSING))
        present = text.dropna().astype(str)
        if present.str.fullmatch(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][+-]\d+)?").all() and (
            not present.str.fullmatch(r"[1-9]\d*,\d{3}").any()
        ):
            numbers = pd.to_numeric(present.str.replace(",", "."))
            if numbers.nunique() == present.nunique():
                return numbers.reindex(column.index) if present.size else pd.Series(np.nan, column.index)
        return text.astype("category")

    plain = cells.reset_index(drop=True)
    return pd.DataFrame({name: convert(plain[name]) for name in plain}, plain.index).set_axis(cells.index)
