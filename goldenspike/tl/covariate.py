"""The per-feature covariate of a method that can use one."""

from typing import Any

import numpy as np
import pandas as pd

from clat.arrays import Floats, as_vector
from goldenspike.errors import InputError, listing

MEAN_EXPRESSION = "mean_expression"


def feature_covariate(given: Any, table: pd.DataFrame, var: pd.DataFrame) -> tuple[str, Floats | None]:
    """A name for the record, and the values. `given` is a column of `var`, values, or False for none."""
    if given is False:
        return "none", None
    if given is None or (isinstance(given, str) and given == MEAN_EXPRESSION):
        return MEAN_EXPRESSION, table[MEAN_EXPRESSION].to_numpy()
    if isinstance(given, str):
        if given not in var:
            raise InputError(
                f"The features have no column {given!r} to use as the covariate. They have: {listing(var)}. "
                "To adjust for a column of the samples, use `covariates=`."
            )
        name = given
        given = var[given].astype(object).replace(["", "NA"], np.nan)
    else:
        name = "the given values"
    if (
        isinstance(given, pd.Series)
        and not isinstance(given.index, pd.RangeIndex)
        and not given.index.equals(table.index)
    ):
        if not given.index.is_unique or not table.index.isin(given.index).all():
            raise InputError("The covariate's index must name every feature once.")
        given = given.reindex(table.index)
    return name, as_vector(given, f"The covariate ({name})")
