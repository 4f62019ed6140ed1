"""Simulated two-colour and Gene ST arrays at full size, and a real layout package where it is at hand."""

import sys
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from benchmarks.measure import Row, at_most, best, command_cost, faster, r_package_version
from goldenspike.io.arrays.cdf_package import read_package

PACKAGE = Path("../shared/user-files/raw/hursta2a520709customcdf.rda")
LIMMA = """
library(limma)
x <- read.maimages(dir(commandArgs(TRUE), full.names = TRUE), "genepix.median")
x <- normalizeWithinArrays(backgroundCorrect(x, "normexp", normexp.method = "mle", offset = 50), method = "loess")
"""
PREPROCESS = [sys.executable, "-m", "goldenspike", "preprocess"]


def run(scratch: Path) -> Iterator[Row]:
    files, affymetrix = (import_module(f"tests.{name}_files") for name in ("raw", "affymetrix"))
    scans = scratch / "scans"
    arrays = scratch / "arrays"
    out = ["--out", scratch / "out.h5ad"]
    scans.mkdir()
    for number in range(24):  # with the 56 columns of a real file
        (scans / f"{number:02}.gpr").write_text(
            files.gpr(files.spots(44_000, number), n_other=46), newline=""
        )
    name = "24 two-colour arrays of 44,000 spots"
    command = [*PREPROCESS, scans, *out]
    if r_package_version("limma"):
        ours, limma = best(command, ["Rscript", "-e", LIMMA, scans], turns=2)
        yield faster(name, ours, "limma", limma, 3)
    else:
        yield Row(name, str(command_cost(command)), "limma is not installed", "", "3 times", None)

    layout, clusters = files.whole_transcript_layout((1050, 1050), 215_000)
    arrays.mkdir()
    for kind, text in layout.items():
        (scratch / kind).write_text(text)
        out += [f"--{kind}", scratch / kind]
    for number, grid in enumerate(affymetrix.simulated_arrays((1050, 1050), clusters, 50)):
        (arrays / f"{number:02}.CEL").write_bytes(affymetrix.binary_cel(grid, "Sim-1_0-st-v1"))
    cost = command_cost([*PREPROCESS, arrays, *out])
    yield at_most("50 Gene ST arrays of 860,000 probes", (cost.megabytes or 0) / 1000, "GB", 2, cost)

    if PACKAGE.exists():
        start = time.perf_counter()
        n_sets = read_package(PACKAGE).sizes.size
        yield at_most(f"A layout package of {n_sets:,} probesets", time.perf_counter() - start, "s", 5)
