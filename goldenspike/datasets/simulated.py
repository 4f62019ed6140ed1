"""A simulated stand-in for Golden Spike."""

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.datasets.public import spike_in


def simulated_spike_in(n_features: int = 14_010, *, seed: int = 0) -> AnnData:
    """Simulated, unlogged intensities of Golden Spike's design: 3 against 3, with 9.5% of features raised.

    Fold changes lie between 1.2 and 4. Noise is normal on the log2 scale and larger for dim features.

    Args:
        n_features: How many features.
        seed: The same seed gives the same values.

    Examples:
        >>> simulated_spike_in(1000).var["truth"].sum().item()
        95
    """
    rng = np.random.default_rng(seed)
    truth = rng.permutation(n_features) < round(0.095 * n_features)
    level = 4 + rng.gamma(3, 1.1, n_features)
    sd = (0.1 + 0.4 * np.exp(-(level - 4) / 3)) * np.sqrt(8 / rng.chisquare(8, n_features))
    logged = rng.normal(level, sd, (6, n_features))
    logged[3:] += truth * np.log2(rng.choice([1.2, 1.5, 1.7, 2, 2.5, 3, 3.5, 4], n_features))
    condition = ["control"] * 3 + ["spike"] * 3
    values = pd.DataFrame(
        np.exp2(logged.T),
        index=np.char.mod("simulated_%05d", np.arange(n_features)),
        columns=[f"{label}_{i % 3 + 1}" for i, label in enumerate(condition)],
    )
    return spike_in(values, condition, truth)
