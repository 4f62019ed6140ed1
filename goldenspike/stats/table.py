"""The table: from effects and standard errors to t or F, z and p."""

import numpy as np
import pandas as pd
from scipy import special

from clat import z_from_t
from clat.arrays import Floats
from clat.methods.bh import adjusted_p
from clat.transforms import p_from_z
from goldenspike.stats.contrast import OK, STATUSES
from goldenspike.stats.variance import Estimates

_LOG_T_975 = np.polynomial.Chebyshev.interpolate(lambda x: np.log(special.stdtrit(1 / x, 0.975)), 28, [0, 1])


def tabulate(estimates: Estimates, means: list[Floats], alternative: str, features: pd.Index) -> pd.DataFrame:
    """`means` are the overall one, and those of the two sides. `significant` is False until a method calls."""
    tested = estimates.status == OK
    log2fc = estimates.effect
    se, df = np.where(tested, estimates.se, np.nan), np.where(tested, estimates.df, np.nan)
    t = log2fc / se
    z = z_from_t(t, df)
    pvalue = p_from_z(-z if alternative == "less" else z, alternative == "two-sided")
    margin = se * _t_975(df)
    columns = {
        "log2fc": log2fc,
        "se": se,
        "ci_low": log2fc - margin,
        "ci_high": log2fc + margin,
        **dict(zip(("mean_expression", "mean_group", "mean_reference"), means, strict=True)),
        "t": t,
        "df": df,
        "z": z,
        "pvalue": pvalue,
        "padj": adjusted_p(pvalue),
        "significant": False,
        "status": pd.Categorical.from_codes(estimates.status, STATUSES),
    }
    return pd.DataFrame(columns, index=features.rename("feature"))


def _t_975(df: Floats) -> Floats:
    """The t quantile for df of at least 1. Its log is smooth in 1 / df, and a series is far quicker than inverting."""
    return np.exp(_LOG_T_975(1 / df))
