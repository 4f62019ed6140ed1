"""The columns that follow the calls in a table of results."""

import numpy as np
import pandas as pd

import clat
from clat.arrays import Floats
from goldenspike.stats.inference.contrast_fit import TestResult
from goldenspike.stats.inference.shrinkage import shrinking_factors
from goldenspike.tl.calls import Caller, Calls


def add_columns(
    table: pd.DataFrame, result: TestResult, caller: Caller, calls: Calls, symbols: pd.Series | None
) -> None:
    """Add the calls, and the columns that the test or the options ask for, in the order of their release."""
    options = caller.options
    wanted = set(result.columns)
    if options.method == "clat-tail":
        wanted.add("qvalue")
    if options.shrink:
        wanted.add("log2fc_shrunk")

    table["significant"] = calls.result.rejected
    if "strict" in wanted:
        table["strict"] = caller.strict(calls, result.source.fit.residual_df, result.strict_may_skip)
    if symbols is not None:
        table["symbol"] = symbols.to_numpy(dtype=object)
    if "qvalue" in wanted and calls.result.qvalue is not None:
        table["qvalue"] = calls.result.qvalue
    if "priority" in wanted:
        table["priority"] = table["z"] * result.priority
    if "log2fc_shrunk" in wanted:
        table["log2fc_shrunk"] = _shrunk(table, result, bool(options.min_log2fc))


def _shrunk(table: pd.DataFrame, result: TestResult, has_threshold: bool) -> Floats:
    if result.source.is_f:
        return np.full(len(table), np.nan)
    z = table["z"].to_numpy()
    if has_threshold:  # the table's z is then not that of the fold change
        z = clat.z_from_t(table["log2fc"] / table["se"], table["df"])
    spread = np.ones(len(table)) if result.spread is None else result.spread
    return table["log2fc"].to_numpy() * shrinking_factors(z, spread, result.source.notes)
