"""fry on 22,283 simulated features by 57 samples: with Reactome's sets where they are at hand, else simulated ones."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import goldenspike as gs
from benchmarks.adjusted import simulated_study
from benchmarks.measure import Row, beside_r
from goldenspike.support.in_memory import dense

REACTOME = Path("../shared/user-files/gene-sets/ReactomePathways.gmt")
SETUP = """
suppressMessages(library(limma)); design <- cbind(1, rep_len(0:1, 57))
index <- ids2indices(lapply(strsplit(readLines("{gmt}"), "\\t"), `[`, -(1:2)), readLines("{genes}"))
"""


def run(scratch: Path) -> Iterator[Row]:
    adata, rng, gmt = simulated_study(22_283, 57), np.random.default_rng(0), REACTOME
    if not gmt.exists():
        sets = (rng.choice(11_000, size) for size in rng.geometric(1 / 50, 2546))
        gmt = scratch / "simulated.gmt"
        gmt.write_text(
            "".join(f"s{i}\t\t" + "\t".join(map("G{}".format, each)) + "\n" for i, each in enumerate(sets))
        )
    genes = sorted({gene for line in gmt.read_text().splitlines() for gene in line.split("\t")[2:]})
    adata.var_names = pd.Index([*genes, *adata.var_names[len(genes) :]])
    (scratch / "genes.txt").write_text("\n".join(adata.var_names) + "\n")
    gs.tl.differential_expression(adata, "condition", group="b", reference="a", test="moderated")
    setup, work = SETUP.format(gmt=gmt, genes=scratch / "genes.txt"), partial(gs.tl.gene_sets, adata, gmt)
    yield beside_r(
        f"fry, 2,546 sets of {gmt.name}",
        work,
        dense(adata),
        scratch,
        "limma",
        setup,
        "fry(x, index, design)",
        5,
    )
