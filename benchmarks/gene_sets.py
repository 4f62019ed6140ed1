"""fry on 22,283 simulated features by 57 samples: with Reactome's sets where they are at hand, else simulated ones."""

import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

import goldenspike as gs
from benchmarks.adjusted import simulated_study
from benchmarks.measure import Cost, Row, beside_r, costs, faster
from goldenspike.support.in_memory import dense, frame

REACTOME = Path("../shared/user-files/gene-sets/ReactomePathways.gmt")
SETUP = """
suppressMessages(library(limma)); design <- cbind(1, rep_len(0:1, 57))
index <- ids2indices(lapply(strsplit(readLines("{gmt}"), "\\t"), `[`, -(1:2)), readLines("{genes}"))
"""


def run(scratch: Path) -> Iterator[Row]:
    adata = simulated_study(22_283, 57)
    rng = np.random.default_rng(0)
    gmt = REACTOME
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
    setup = SETUP.format(gmt=gmt, genes=scratch / "genes.txt")
    work = partial(gs.tl.gene_sets, adata, gmt)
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
    if find_spec("gseapy"):
        yield from _beside_gseapy(adata, gmt)
    else:
        yield Row("GSEA", "", "gseapy is not installed", "", "5 times", None)


def _beside_gseapy(adata: AnnData, gmt: Path) -> Iterator[Row]:
    """Both may draw 1,000 null rankings, for the sets of 10 to 500 genes, on two cores."""
    import gseapy

    work = partial(gs.tl.gene_sets, adata, gmt, method="gsea", min_size=10, max_size=500)
    [ours] = costs(partial(work, rotations=1000), repeats=2)
    table = work(rotations=1000)
    # gseapy's own reader cuts a name at its comma, as in "SARS coronavirus, complete genome".
    sets = {name: genes for name, _, *genes in (line.split("\t") for line in gmt.read_text().splitlines())}
    start = time.perf_counter()
    peer = gseapy.prerank(
        frame(adata.varm["de"])["t"], sets, min_size=10, max_size=500, threads=2, outdir=None
    )
    yield faster(f"GSEA, {len(table):,} sets", ours, "gseapy", Cost(time.perf_counter() - start), 5)
    gap = (peer.res2d.set_index("Term")["ES"].astype(float) - table["es"]).abs().max()
    yield Row("Its enrichment scores", "", "gseapy", f"within {gap:.0e}", "1e-6", bool(gap < 1e-6))
    [finest] = costs(work, repeats=1)
    yield Row(
        "The same, with up to 20,000 rotations", str(finest), "", "", "1 GB", (finest.megabytes or 0) < 1000
    )
