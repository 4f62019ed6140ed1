"""How often each test of gene sets calls a Hallmark set on random splits of the leukaemia cohort."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import goldenspike as gs
from benchmarks.measure import Row
from goldenspike.support.in_memory import frame

CHIP = Path("../shared/user-files/annotation/HG_U95.chip")
SPLITS = 200
RANKED = "gsea on the ranked list alone"
WAYS: dict[str, dict[str, Any]] = {
    "fry": {},
    "gsea": {"method": "gsea"},
    "camera, estimated correlation": {"method": "camera", "correlation": "estimate"},
    "camera": {"method": "camera"},
    "ora": {"method": "ora"},
}


def run(scratch: Path) -> Iterator[Row]:
    if not CHIP.exists():
        yield Row("Gene sets in noise", "", "", f"needs MSigDB's chip file at {CHIP}", "8% or less", None)
        return
    warnings.simplefilter("ignore", gs.AnalysisWarning)
    cohort = gs.datasets.leukaemia()
    rng = np.random.default_rng(0)
    called = Counter[str]()
    gs.pp.annotate(cohort, CHIP)
    alike = np.flatnonzero(cohort.obs["BT"].str.startswith("B") & (cohort.obs["mol.biol"] == "NEG"))
    for _ in range(SPLITS):
        adata = cohort[rng.choice(alike, 12, replace=False)].copy()
        adata.obs = frame(adata.obs)[[]].assign(side=list("ab") * 6)
        gs.tl.differential_expression(adata, "side", group="b", reference="a", preset="limma")
        called.update(
            way for way, options in WAYS.items() if gs.tl.gene_sets(adata, **options)["padj"].min() <= 0.05
        )
        gs.pp.collapse_probes(adata)
        called[RANKED] += gs.tl.gene_sets(frame(adata.varm["de"])["t"])["padj"].min() <= 0.05
    for way in (*WAYS, RANKED):
        share = called[way] / SPLITS
        target = "8% or less" if way in ("fry", "gsea") else ""
        yield Row(
            f"Random splits with a set called by {way}",
            f"{share:.1%}",
            "",
            "",
            target,
            share <= 0.08 or not target,
        )
