"""RMA of 50 simulated full-size arrays, as whole processes. affy gets its layout ready-made; we read the CDF."""

import subprocess
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import read_h5ad

from benchmarks.measure import Row, best, command_cost, faster, r_package_version

SHAPE = (1164, 1164)
N_PROBESETS = 54_675
N_ARRAYS = 50
WORK = "RMA, 50 arrays of 1164 by 1164"
MAKE_LAYOUT = (
    'setwd(commandArgs(TRUE)); saveRDS(makecdfenv::make.cdf.env("Sim1.CDF", verbose = FALSE), "layout.rds")'
)
AFFY = """
setwd(commandArgs(TRUE))
layout <- readRDS("layout.rds")
values <- Biobase::exprs(affy::rma(affy::ReadAffy(celfile.path = "arrays", cdfname = "layout"), verbose = FALSE))
write.csv(values[seq(1, nrow(values), 50), ], "affy.csv")
"""


def run(scratch: Path) -> Iterator[Row]:
    files = import_module("tests.affymetrix_files")
    probesets = files.simulated_layout(SHAPE, [11] * N_PROBESETS)
    (scratch / "Sim1.CDF").write_bytes(files.text_cdf(SHAPE, probesets))
    (scratch / "arrays").mkdir()
    for number, grid in enumerate(files.simulated_arrays(SHAPE, probesets, N_ARRAYS)):
        (scratch / f"arrays/a{number:02}.CEL").write_bytes(files.binary_cel(grid))

    out = scratch / "ours.h5ad"
    files_given = [scratch / "arrays", "--cdf", scratch / "Sim1.CDF", "--out", out]
    rma = [sys.executable, "-m", "goldenspike", "rma", *files_given]
    if r_package_version("affy") and r_package_version("makecdfenv"):
        subprocess.run(["Rscript", "-e", MAKE_LAYOUT, scratch], check=True, capture_output=True)
        ours, affy = best(rma, ["Rscript", "-e", AFFY, scratch], turns=3)
        yield faster(WORK, ours, "affy", affy, 4)
        expected = pd.read_csv(scratch / "affy.csv", index_col=0)
        gap = np.abs(read_h5ad(out).to_df().T.loc[expected.index] - expected).to_numpy().max()
        yield Row(
            "Its values", "", "affy, every 50th probeset", f"within {gap:.0e}", "1e-3", bool(gap < 1e-3)
        )
    else:
        ours = command_cost(rma)
        yield Row(WORK, str(ours), "affy or makecdfenv is not installed", "", "4 times", None)
    peak = ours.megabytes or 0
    yield Row("Its memory", "", "", f"{peak / 1000:.2f} GB resident", "1.5 GB", peak <= 1500)
