"""Forecasts of power from small pilots, beside the power that other samples of the same cohort then give."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Bools, Ints
from goldenspike import tl
from goldenspike.evaluation import count_cohorts
from goldenspike.evaluation.paper import seed_for
from goldenspike.io import read
from goldenspike.notes import quietly
from goldenspike.support.in_memory import dense

PILOT = 4  # samples a group
SHARE = 0.05


def _cohorts(
    leukaemia: Sequence[str], yeast: Sequence[str], hapmap: Sequence[str]
) -> dict[str, tuple[np.ndarray, float]]:
    """The values of alike samples, and the log2 change to plant. In yeast, twofold is nearly always found."""
    patients = read(leukaemia[0])
    are_alike = (patients.obs["BT"].str[0] == "B") & (patients.obs["mol.biol"] == "NEG")
    counts = count_cohorts.sound_cohorts(yeast, hapmap)
    return {
        "leukaemia": (dense(patients)[are_alike], 1),
        "yeast": (dense(counts["yeast"])[counts["yeast"].obs["side"] == "WT"], 0.5),
        "HapMap": (dense(counts["HapMap"])[counts["HapMap"].obs["side"] == "YRI"], 1),
    }


def _analysed(values: np.ndarray) -> tuple[AnnData, pd.DataFrame]:
    """The first half against the second, by limma's test, on the genes that have enough counts."""
    obs = pd.DataFrame({"side": np.repeat(["case", "control"], len(values) // 2)}).rename(index=str)
    adata = AnnData(values, obs=obs)
    return adata, tl.differential_expression(adata, "side", group="case", reference="control", preset="limma")


def _planted(
    values: np.ndarray, log2fc: float, is_counts: bool, rng: np.random.Generator
) -> tuple[np.ndarray, Bools]:
    """Each changed gene is lowered in one half or the other. Counts are thinned, so that they stay real counts."""
    is_changed = rng.random((values.shape[1],)) < SHARE
    is_first = np.arange(len(values)) < len(values) // 2
    lowered = is_changed & np.equal.outer(is_first, rng.random(values.shape[1]) < 0.5)
    if is_counts:
        return rng.binomial(values.astype(np.int64), np.where(lowered, 2.0**-log2fc, 1)).astype(
            float
        ), is_changed
    return values - log2fc * lowered, is_changed


def _well_counted(values: np.ndarray) -> Ints:
    return np.flatnonzero(np.median(values, axis=0) >= 10)


@quietly()
def run(sizes: list[int], draws: int, seed: int, **files: Sequence[str]) -> pd.DataFrame:
    """By cohort and size: the mean forecast, the mean power measured, and how far nine in ten pilots stay from that."""
    rows = []
    for name, (values, log2fc) in _cohorts(**files).items():
        is_counts = name != "leukaemia"
        values = values[:, _well_counted(values)] if is_counts else values
        rng = np.random.default_rng(seed_for(seed, "power", name))
        for _ in range(draws):
            pilot, others = np.split(rng.permutation(values), [2 * PILOT])
            plan = tl.power(_analysed(pilot)[0], log2fc=log2fc, sizes=sizes, share=SHARE)
            for n in sizes:
                planted, is_changed = _planted(rng.permutation(others)[: 2 * n], log2fc, is_counts, rng)
                found = _analysed(planted)[1]["significant"][is_changed].mean()
                rows.append((name, log2fc, n, plan.loc[n, "power"], found))
    table = pd.DataFrame(rows, columns=["cohort", "log2fc", "n", "forecast", "measured"])
    keys = ["cohort", "log2fc", "n"]
    table["stray"] = (table["forecast"] - table.groupby(keys)["measured"].transform("mean")).abs()
    groups = table.groupby(keys, sort=False)
    return groups[["forecast", "measured"]].mean().join(groups["stray"].quantile(0.9)).reset_index()
