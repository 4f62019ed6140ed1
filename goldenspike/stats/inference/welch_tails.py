"""The group sizes at which Welch's p-values are too small.

With unequal groups, the small group's variance is often far too low by chance. The t is then large, and its degrees
of freedom are the large group's. That is harmless at p = 0.05, but multiple testing lives in the far tail.
"""

import numpy as np
from scipy import special

FAR_TAIL = 1e-4  # about the p-value of the weakest call in a short list
MOST_INFLATION = 1.2  # in simulations, CLAT's FDP stays near q up to here; docs/choosing.md has them


def tail_inflation(n_first: int, n_second: int) -> float:
    """How many times too often Welch's p-value is below `FAR_TAIL`, on normal noise with equal variances.

    The first group's share of the summed squares follows a beta distribution. Given that share, Welch's t is a
    multiple of the pooled t, which doesn't depend on it. So the rate is one integral over the share.
    """
    df_first = n_first - 1
    df_second = n_second - 1
    df_pooled = df_first + df_second

    # The grid is even in the share's logit, on which the beta density is this.
    logits = np.log(df_first / df_second) + np.linspace(-25, 25, 2001)
    log_density = (df_first * special.log_expit(logits) + df_second * special.log_expit(-logits)) / 2
    density = np.exp(log_density - log_density.max())

    first = special.expit(logits) / (df_first * n_first)
    second = special.expit(-logits) / (df_second * n_second)
    welch_df = (first + second) ** 2 / (first**2 / df_first + second**2 / df_second)
    pooled_variance = (1 / n_first + 1 / n_second) / df_pooled
    critical = special.stdtrit(welch_df, FAR_TAIL / 2) * np.sqrt((first + second) / pooled_variance)
    rate = np.average(2 * special.stdtr(df_pooled, critical), weights=density)
    return float(rate / FAR_TAIL)


def tails_fail(n_first: int, n_second: int) -> bool:
    return n_first != n_second and tail_inflation(n_first, n_second) > MOST_INFLATION
