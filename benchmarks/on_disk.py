"""Matrices that stay on disk, each analysed in a process of its own. The files take up to 3.4 GB."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import sparse_dataset, write_elem
from scipy import sparse

from benchmarks.measure import Row, command_cost, no_slower

ANALYSE = """
import logging, sys, goldenspike as gs
logging.disable()
adata = gs.read(sys.argv[1], backed=True)
table = gs.tl.differential_expression(adata, "condition", group="b", reference="a", covariates=sys.argv[2:])
assert table["significant"][:100].all()
"""


def _without_values(path: Path, n_samples: int, n_features: int) -> h5py.File:
    labels = {"condition": np.resize(["a", "b"], n_samples), "batch": np.resize(list("xxyyzz"), n_samples)}
    obs = pd.DataFrame(labels, index=np.char.mod("s%d", range(n_samples)))
    AnnData(obs=obs, var=pd.DataFrame(index=np.char.mod("f%08d", range(n_features)))).write_h5ad(path)
    return h5py.File(path, "r+")


def write_dense(path: Path, n_samples: int = 1000, n_features: int = 850_000) -> None:
    rng = np.random.default_rng(0)
    with _without_values(path, n_samples, n_features) as file:
        x = file.create_dataset("X", (n_samples, n_features), np.float32)
        x.attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
        for sample in range(n_samples):
            values = rng.standard_normal(n_features, dtype=np.float32)
            values[:100] += sample % 2
            x[sample] = values


def write_sparse(path: Path, n_samples: int = 200_000, n_features: int = 20_000) -> None:
    rng = np.random.default_rng(0)
    with _without_values(path, n_samples, n_features) as file:
        for _ in range(n_samples // 2000):
            present = rng.random((2000, n_features), dtype=np.float32) < 0.05
            present[1::2, :100] |= rng.random((1000, 100)) < 0.05
            part = sparse.csr_matrix(present, dtype=np.float32)
            part.data = rng.uniform(1, 4, part.nnz).astype(np.float32)
            if "X" in file:
                stored: Any = sparse_dataset(file["X"])  # its public type has no append
                stored.append(part)
            else:
                write_elem(file, "X", part)


def run(scratch: Path) -> Iterator[Row]:
    path = scratch / "large.h5ad"
    cases = {"dense, 850,000 by 1,000": write_dense, "5% filled CSR, 20,000 by 200,000": write_sparse}
    for name, write in cases.items():
        write(path)
        runs = []
        for test, covariates in (("Welch", []), ("moderated with a batch", ["batch"])):
            cost = command_cost([sys.executable, "-c", ANALYSE, path, *covariates])
            runs.append(cost)
            size = f"the file: {path.stat().st_size / 1e9:.1f} GB"
            peak = cost.megabytes or 0
            yield Row(
                f"On disk, {name}, {test}",
                str(cost),
                size,
                f"{peak / 1000:.2f} GB resident",
                "1 GB",
                peak <= 1000,
            )
        if write is write_sparse:
            yield no_slower("The same, with a batch", runs[1], "without", runs[0], 3)
        path.unlink()
