"""Simulations of the recommended preset where it has nothing to gain, and of the kinds of CLAT on lone hits."""

from itertools import product

import numpy as np
import pandas as pd

import clat
from clat.methods.base import Sample
from goldenspike.evaluation.cohort import BASELINE, calls_by_way
from goldenspike.evaluation.paper import seed_for
from goldenspike.notes import quietly


@quietly()
def independent_noise(
    seed: int, features: tuple[int, ...] = (300, 2000, 50_000), sizes: tuple[int, ...] = (2, 3, 10, 30, 100)
) -> pd.DataFrame:
    """No hidden factor, and signals in a tenth of the features. Small settings get more draws."""
    rows = []
    for n_features, n in product(features, sizes):
        rng = np.random.default_rng(seed_for(seed, "noise", n_features, n))
        truth = np.arange(n_features) % 10 == 0
        for _ in range(max(4, 60_000 // n_features)):
            noise = rng.normal(size=(2 * n, n_features))
            noise[n:] += truth * rng.normal(size=n_features) * 3.5 * np.sqrt(2 / n)
            values = rng.uniform(5, 12, n_features) + noise * 0.3 * np.sqrt(4 / rng.chisquare(4, n_features))
            for way, calls, _, _ in calls_by_way(values):
                rows.append(
                    (n_features, n, way, (calls & truth).sum(), (calls & ~truth).sum() / max(calls.sum(), 1))
                )
    table = pd.DataFrame(rows, columns=["features", "n", "way", "tp", "fdp"]).pivot_table(
        ["tp", "fdp"], ["features", "n"], "way"
    )
    return pd.DataFrame(
        {
            "baseline_fdp": table["fdp", BASELINE],
            "fdp": table["fdp", "significant"],
            "gain": table["tp", "significant"] / table["tp", BASELINE],
        }
    ).reset_index()


def lone_hits(seed: int, replicates: int = 20_000) -> pd.DataFrame:
    """A few signals of mean 6 among 5,000 tests, at q = 0.05."""
    rows = []
    for signals in (0, 1, 3, 10):
        rng = np.random.default_rng(seed_for(seed, "lone", signals))
        truth = np.arange(5000) < signals
        for _ in range(replicates):
            z = rng.normal(size=truth.size) + 6 * truth
            for method in ("clat", "clat-plus", "clat-tail"):
                calls = clat.METHODS[method].fit(Sample(z, two_sided=True)).select(0.05).rejected
                rows.append(
                    (
                        signals,
                        method,
                        calls[truth].sum() / max(signals, 1),
                        clat.score(calls, truth).fdp,
                    )
                )
    table = pd.DataFrame(rows, columns=["signals", "method", "power", "fdp"]).groupby(["signals", "method"])
    return table.agg(power=("power", "mean"), fdr=("fdp", "mean"), fdr_se=("fdp", "sem")).reset_index()
