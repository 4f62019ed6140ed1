"""A feature's spread: how much more it varies than others of its brightness.

Such features are more often truly changed, and under the model the spread says nothing about a null feature's t
(Smyth 2004). So it can weigh the p-values (Genovese, Roeder and Wasserman 2006).
"""

import numpy as np
import pandas as pd
from scipy import special

from clat.arrays import Floats
from goldenspike.stats.inference.contrast import OK, Effects
from goldenspike.stats.inference.variance import Estimates

_LOG_WEIGHT_RANGE = 2  # the most variable feature weighs e^2 times the least


def spread_of(effects: Effects, plain: Estimates) -> Floats:
    """The moderated sd over the prior's. NaN for features that were not tested."""
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = plain.se / np.sqrt(effects.unscaled_variance * plain.prior["variance"])
    # Where the prior is all that counts, rounding must not put the features in an order.
    return np.where(plain.status == OK, spread.round(10), np.nan)


def spread_weights(spread: Floats) -> Floats:
    """Weights with a mean of 1 that rise with the spread's rank."""
    weights = np.exp(_LOG_WEIGHT_RANGE * pd.Series(spread).rank(pct=True))
    return (weights / weights.mean()).to_numpy()


def weighted_z(z: Floats, weights: Floats, alternative: str) -> Floats:
    """The z whose p-value is that of `z` over its weight. It is worked out in logs, so it stays finite."""
    two_sided = alternative == "two-sided"
    sign = np.sign(z) if two_sided else -1 if alternative == "less" else 1
    log_tail = special.log_ndtr(-sign * z) - np.log(weights)
    return -sign * special.ndtri_exp(np.minimum(log_tail, np.log(0.5 if two_sided else 1 - 1e-9)))
