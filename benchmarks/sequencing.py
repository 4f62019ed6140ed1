"""Simulated salmon files beside tximport, and summing simulated cells beside scanpy. They take 3 GB of disk."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import sparse_dataset, write_elem
from scipy import sparse

import goldenspike as gs
from benchmarks.measure import Cost, Row, at_most, command_cost, costs, faster, no_slower, r_package_version

N_FILES, N_TRANSCRIPTS, N_GENES = 100, 100_000, 20_000
TXIMPORT = """
folder <- commandArgs(TRUE)
files <- Sys.glob(file.path(folder, "quants/*/quant.sf"))
invisible(lapply(c("tximport", "readr"), loadNamespace))
cat(system.time(tximport::tximport(files, "salmon", tx2gene = read.csv(file.path(folder, "genes.csv")),
    countsFromAbundance = "lengthScaledTPM", dropInfReps = TRUE))[["elapsed"]])
"""


def _salmon_files(scratch: Path) -> Row:
    rng = np.random.default_rng(0)
    names = np.char.mod("ENST%011d.1", range(N_TRANSCRIPTS))
    genes = np.char.mod("ENSG%011d", rng.integers(0, N_GENES, N_TRANSCRIPTS))
    pd.DataFrame({"transcript": names, "gene": genes}).to_csv(scratch / "genes.csv", index=False)
    lengths = rng.integers(300, 9000, N_TRANSCRIPTS)
    for i in range(N_FILES):
        reads = rng.gamma(0.3, 300, N_TRANSCRIPTS).round(3) * (rng.random(N_TRANSCRIPTS) < 0.6)
        effective = (lengths - rng.uniform(150, 250, N_TRANSCRIPTS)).round(3)
        tpm = (1e6 * reads / effective / np.sum(reads / effective)).round(6)
        table = {
            "Name": names,
            "Length": lengths,
            "EffectiveLength": effective,
            "TPM": tpm,
            "NumReads": reads,
        }
        (scratch / f"quants/s{i}").mkdir(parents=True)
        pd.DataFrame(table).to_csv(scratch / f"quants/s{i}/quant.sf", sep="\t", index=False)
    [ours] = costs(lambda: gs.read(scratch / "quants", transcripts=scratch / "genes.csv"), repeats=3)
    name = f"{N_FILES} salmon files of {N_TRANSCRIPTS:,} transcripts, to genes"
    if not (r_package_version("tximport") and r_package_version("readr")):
        return Row(name, str(ours), "tximport or readr is not installed", "", "3 times", None)
    command = ["Rscript", "-e", TXIMPORT, str(scratch)]
    seconds = min(float(subprocess.check_output(command, stderr=subprocess.DEVNULL)) for _ in range(2))
    return faster(name, ours, "tximport, with readr", Cost(seconds), 3)


def _cells(n_cells: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    donors = rng.integers(0, 20, n_cells)
    columns = {"donor": donors, "type": rng.integers(0, 10, n_cells), "condition": donors % 2}
    return pd.DataFrame(columns, np.char.mod("cell%08d", range(n_cells))).astype(str).astype("category")


def _counts(n_cells: int, share: float, seed: int) -> sparse.csr_matrix:
    rng = np.random.default_rng(seed)
    size = int(n_cells * N_GENES * share)
    places = (rng.integers(0, n_cells, size), rng.integers(0, N_GENES, size))
    return sparse.csr_matrix((np.ones(size, np.float32), places), (n_cells, N_GENES))


def _in_memory() -> Row:
    import scanpy as sc

    cells = AnnData(_counts(60_000, 0.05, 0), obs=_cells(60_000))
    ours, peer = costs(
        lambda: gs.pp.pseudobulk(cells, "donor", within="type"),
        lambda: sc.get.aggregate(cells, ["donor", "type"], "sum"),
    )
    return no_slower("Pseudobulk of 60,000 cells, 5% filled", ours, "scanpy's aggregate", peer, 1)


def _on_disk(scratch: Path) -> Row:
    path = scratch / "cells.h5ad"
    AnnData(obs=_cells(1_000_000), var=pd.DataFrame(index=np.char.mod("g%d", range(N_GENES)))).write_h5ad(
        path
    )
    with h5py.File(path, "r+") as file:
        write_elem(file, "X", _counts(50_000, 0.015, 0))
        for seed in range(1, 20):
            sparse_dataset(file["X"]).append(_counts(50_000, 0.015, seed))
    options = (
        "--pseudobulk donor --within type --groupby condition --group 1 --reference 0 --preset recommended"
    )
    cost = command_cost(
        [sys.executable, "-m", "goldenspike", "de", path, *options.split(), "--out", scratch / "out"]
    )
    return at_most(
        "de --pseudobulk on a file of a million cells", (cost.megabytes or 0) / 1000, "GB", 1.5, cost
    )


def run(scratch: Path) -> Iterator[Row]:
    yield _salmon_files(scratch)
    yield _in_memory()
    yield _on_disk(scratch)
