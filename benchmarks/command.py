"""The whole of `goldenspike de`, with every output, beside an R script that reads the same CSV and writes one table."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.adjusted import simulated_study
from benchmarks.measure import Cost, Row, command_cost, no_slower, r_package_version
from benchmarks.page import seconds_until_usable
from goldenspike.support.in_memory import frame

R_SCRIPT = """
library(limma); setwd(commandArgs(TRUE))
x <- as.matrix(read.csv("matrix.csv", row.names = 1)); samples <- read.csv("samples.csv")
fit <- eBayes(lmFit(x, model.matrix(~ condition, samples)), trend = TRUE)
write.table(topTable(fit, 2, Inf), "limma.tsv", sep = "\\t")
"""


def prepare(folder: Path, n_features: int, n_samples: int) -> list[object]:
    adata = simulated_study(n_features, n_samples)
    adata.to_df().T.to_csv(folder / "matrix.csv", float_format="%.6f")
    frame(adata.obs).to_csv(folder / "samples.csv", index_label="sample")
    options = "--groupby condition --group b --reference a --preset recommended --out".split()
    return [
        sys.executable,
        "-m",
        "goldenspike",
        "de",
        folder / "matrix.csv",
        "--samples",
        folder / "samples.csv",
        *options,
        folder,
    ]


def best(*commands: list[object], turns: int) -> list[Cost]:
    rounds = [list(map(command_cost, commands)) for _ in range(turns)]
    return [min(each, key=lambda cost: cost.seconds) for each in zip(*rounds, strict=True)]


def at_most(work: str, value: float, unit: str, target: float, ours: object = "") -> Row:
    return Row(work, str(ours), "", f"{value:.3g} {unit}", f"{target:g} or less", value <= target)


def run(scratch: Path) -> Iterator[Row]:
    name, command = "goldenspike de, 22,283 by 57", prepare(scratch, 22_283, 57)
    if r_package_version("limma"):
        ours, r = best(command, ["Rscript", "-e", R_SCRIPT, scratch], turns=7)
        yield no_slower(name, ours, "R", r, 1.2)
        yield at_most("Its memory", (ours.megabytes or 0) / (r.megabytes or 1), "times R's", 1.5)
    else:
        yield Row(name, str(command_cost(command)), "limma is not installed", "", "1.2 or less", None)
    yield at_most("Its report", (scratch / "report.html").stat().st_size / 1e6, "MB", 10)
    if (seconds := seconds_until_usable(scratch / "report.html")) is not None:
        yield at_most("Its linked plots, in Chromium", seconds, "s", 3)
    [small], [large] = (best(prepare(scratch, size, 20), turns=2) for size in (20_000, 200_000))
    yield at_most("The same, 200,000 by 20", large.megabytes or 0, "MB", 600, large)
    yield at_most("Its time", large.seconds / small.seconds, "times that of 20,000", 10)
    cost = command_cost(prepare(scratch, 850_000, 12))
    yield at_most(
        "The report of 850,000 by 12", (scratch / "report.html").stat().st_size / 1e6, "MB", 25, cost
    )
