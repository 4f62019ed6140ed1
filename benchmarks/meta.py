"""Combining simulated studies: ten of 20,000 genes beside metafor, and a hundred results files."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import goldenspike as gs
from benchmarks.adjusted import simulated_study
from benchmarks.measure import Cost, Row, command_cost, costs, faster, r_package_version, r_seconds
from goldenspike.notes import Notes
from goldenspike.options import Combining
from goldenspike.record.layout import load
from goldenspike.tl.meta import combine
from goldenspike.tl.study_effects import effects_in

N_GENES, GENES_IN_R = 20_000, 1000  # each gene takes metafor the same time, so its time is scaled up
CALL = 'apply(x, 1, function(row) metafor::rma(row[1:10], sei = row[11:20], method = "DL")$zval)'


def run(scratch: Path) -> Iterator[Row]:
    adata = simulated_study(N_GENES, 20)
    files = []
    studies = {}
    for i in range(100):
        study = adata.copy()
        study.X = np.random.default_rng(i).normal(8, 1, adata.shape)
        gs.tl.differential_expression(study, "condition", group="b", reference="a", preset="limma")
        files.append(scratch / f"{i}.h5ad")
        study.write_h5ad(files[-1])
        if i < 10:
            studies[str(i)] = effects_in(study, load(study, "de"))
    [ours] = costs(lambda: combine(studies, Combining(), Notes()), repeats=3)
    name = "Combining 10 studies of 20,000 genes, with the checks and each left out"
    if r_package_version("metafor"):
        values = np.array(
            [each.genes[column][:GENES_IN_R] for column in ("effect", "se") for each in studies.values()]
        )
        peer = Cost(
            r_seconds(values, scratch, "library(metafor, quietly = TRUE)", CALL) * N_GENES / GENES_IN_R
        )
        yield faster(name, ours, "metafor, from 1,000 genes", peer, 100)
    else:
        yield Row(name, str(ours), "metafor is not installed", "", "100 times", None)
    whole = command_cost([sys.executable, "-m", "goldenspike", "meta", *files, "--out", scratch / "meta"])
    yield Row(
        "goldenspike meta on 100 results files", str(whole), "", "", "1 GB", (whole.megabytes or 0) < 1000
    )
