"""The table: from effects and standard errors to t or F, z and p."""

import numpy as np
import pandas as pd
from scipy import special

from clat import z_from_t
from clat.arrays import Floats
from clat.methods.bh import adjusted_p
from clat.transforms import p_from_z
from goldenspike.stats.inference.contrast import LOW_COUNTS, OK, STATUSES
from goldenspike.stats.inference.variance import Estimates


def tabulate(
    estimates: Estimates, means: list[Floats], alternative: str, features: pd.Index, threshold: float = 0
) -> pd.DataFrame:
    """The table's first columns, a row for each feature. `significant` is False until a method calls.

    `means` are the overall one, and those of the two sides.
    """
    tested = estimates.status == OK
    log2fc = estimates.effect
    se = np.where(tested, estimates.se, np.nan)
    df = np.where(tested, estimates.df, np.nan)
    t = log2fc / se
    added = {}
    if estimates.rank:
        added["F"] = t * t
        z = _z_from_f(added["F"], estimates.rank, df)
        log2fc = se = t = np.full(t.size, np.nan)
    elif threshold and alternative == "two-sided":
        t, z = _beyond(threshold, log2fc, se, df)
    else:
        t = (log2fc - (-threshold if alternative == "less" else threshold)) / se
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
        "status": pd.Categorical.from_codes(
            estimates.status, STATUSES[: max(LOW_COUNTS, int(estimates.status.max()) + 1)], validate=False
        ),
    }
    return pd.DataFrame(columns | added, index=features.rename("feature"))


def _beyond(threshold: float, effect: Floats, se: Floats, df: Floats) -> tuple[Floats, Floats]:
    """t and z by TREAT (McCarthy and Smyth 2009).

    p is the chance of so large an estimate, of either sign, if the true effect is the threshold.
    """
    near = (np.abs(effect) - threshold) / se
    far = (np.abs(effect) + threshold) / se
    with np.errstate(invalid="ignore"):
        log_p = np.logaddexp(special.log_ndtr(-z_from_t(near, df)), special.log_ndtr(-z_from_t(far, df)))
    z = -special.ndtri_exp(np.minimum(log_p, 0) - np.log(2))
    return np.sign(effect) * np.maximum(near, 0), np.copysign(z, effect)


def _z_from_f(f: Floats, rank: int, df: Floats) -> Floats:
    """The z with the same upper tail. Where that underflows, the first terms of its series stand in."""
    tail = np.where(df > 1e6, special.chdtrc(rank, rank * f), special.fdtrc(rank, np.minimum(df, 1e6), f))
    with np.errstate(divide="ignore"):
        log_tail = np.log(np.minimum(tail, 1 - 1e-16))
    far = tail < 1e-290
    a = np.minimum(df[far], 1e6) / 2
    b = rank / 2
    x = a / (a + b * f[far])
    log_tail[far] = (
        a * np.log(x) + b * np.log1p(-x) - np.log(a) - special.betaln(a, b) - np.log1p(-x * (a + b) / (a + 1))
    )
    return -special.ndtri_exp(log_tail)


def _t_975(df: Floats) -> Floats:
    """The t quantile for df of at least 1. Its log is smooth in 1 / df, and a series is far quicker than inverting."""
    lowest = np.fmin.reduce(df)
    highest = np.fmax.reduce(df)
    degree, reach = (8, 1 / 10) if lowest >= 10 else (28, 1)
    series = np.polynomial.Chebyshev.interpolate(
        lambda x: np.log(special.stdtrit(1 / x, 0.975)), degree, [0, reach]
    )
    return np.exp(series(1 / (df if lowest < highest else highest)))
