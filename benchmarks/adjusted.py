"""The recommended preset on 22,000 simulated features by 60 samples, with five hidden factors."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import goldenspike as gs
from benchmarks.measure import Row, beside_r, costs
from goldenspike.support.in_memory import dense

SETUP = "suppressMessages(library(limma)); design <- cbind(1, rep(0:1, 30))"


def simulated_study(n_features: int, n_samples: int) -> AnnData:
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(n_samples, n_features))
    noise += rng.normal(size=(n_samples, 5)) @ rng.normal(0, 0.4, (5, n_features))
    noise[1::2, : n_features // 20] += rng.normal(0, 1.2, n_features // 20)
    values = rng.uniform(4, 13, n_features) + noise * 0.3 * np.sqrt(6 / rng.chisquare(6, n_features))
    obs = pd.DataFrame(
        {"condition": np.resize(["a", "b"], n_samples)}, index=np.char.mod("s%d", range(n_samples))
    )
    return AnnData(values, obs=obs, var=pd.DataFrame(index=np.char.mod("%d_at", range(n_features))))


def run(scratch: Path) -> Iterator[Row]:
    analyse = partial(
        gs.tl.differential_expression, groupby="condition", group="b", reference="a", preset="recommended"
    )
    adata = simulated_study(22_000, 60)
    work = partial(analyse, adata)
    name = "The recommended preset, 22,000 by 60"
    yield beside_r(name, work, dense(adata), scratch, "limma", SETUP, "eBayes(lmFit(x, design))", 0.5)
    sva = "eBayes(lmFit(x, cbind(design, sva::sva(x, design, design[, 1, drop = FALSE])$sv)))"
    yield beside_r(
        name, work, dense(adata), scratch, "sva", f"{SETUP}; suppressMessages(library(sva))", sva, 20
    )
    small, large = costs(work, partial(analyse, simulated_study(220_000, 60)), repeats=3)
    ratios = large.seconds / small.seconds, (large.megabytes or 0) / (small.megabytes or 1)
    result = "{:.1f} times the time, {:.1f} times the memory".format(*ratios)
    yield Row(
        "The same, 220,000 features", str(large), f"22,000: {small}", result, "13 or less", max(ratios) <= 13
    )
