"""Draws the gallery's figures of real studies into images/. It downloads them, so the site's build doesn't run it."""

from pathlib import Path

import anndata
import matplotlib.pyplot as plt

import goldenspike as gs
from goldenspike.remote.fetch import locate


def save(ax, name):
    ax.figure.savefig(Path(__file__).parent / f"images/{name}.png", dpi=90)


joints = gs.read("GSE55235")
RA, HEALTHY = "rheumatoid arthritis", "healthy control"
OA = [label for label in joints.obs["disease state"].unique() if "osteo" in label]
for key, group, reference in (
    ("RA v healthy", RA, HEALTHY),
    ("OA v healthy", OA, HEALTHY),
    ("RA v OA", RA, OA),
):
    gs.tl.differential_expression(
        joints, "disease state", group=group, reference=reference, preset="recommended", key_added=key
    )
_, (top, chosen) = plt.subplots(1, 2, figsize=(11.5, 4.2), layout="constrained")
gs.pl.volcano(joints, key="RA v healthy", ax=top)
genes = ["CXCL13", "MMP1", "FOSB", "APOD"]
gs.pl.volcano(joints, key="RA v healthy", genes=genes, thresholds=True, log2fc=1, ax=chosen)
save(top, "volcano-labels")
save(gs.pl.overlaps(joints), "overlaps")
save(gs.pl.power(gs.tl.power(joints, "RA v healthy")), "power")

series = {
    file.name.partition("_")[0]: gs.read(file) for file in locate("bladder") if file.name.startswith("GSE")
}
merged = anndata.concat(series, label="series", index_unique="-")
gs.tl.differential_expression(
    merged,
    "summarystage",
    group="invasive",
    reference="superficial",
    covariates="series",
    preset="recommended",
)
_, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for (gene, samples), adjusted in zip(axes.T, (False, True), strict=True):
    gs.pl.gene(merged, "POSTN", adjusted=adjusted, ax=gene)
    gs.pl.pca(merged, shape="series", adjusted=adjusted, ax=samples)
save(gene, "adjusted")
