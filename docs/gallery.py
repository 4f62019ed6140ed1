"""The gallery's figures. All its data are simulated."""

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import goldenspike as gs

rng = np.random.default_rng(0)
samples = pd.DataFrame({"strain": np.repeat(["wild", "mutant"], 12), "hour": np.tile([0, 1, 2, 4], 6)})
samples["culture"] = np.repeat(list("abcdef"), 4)
samples["age"] = rng.uniform(20, 70, 24)
samples.index = [f"sample {i}" for i in range(24)]
values = rng.normal(8, rng.uniform(0.2, 0.6, 1000), (24, 1000))
values[:, :60] += np.outer(np.sqrt(samples["hour"]), np.linspace(1.2, 0.2, 60))
values[:, 30:100] += np.outer(samples["strain"] == "mutant", rng.normal(0, 1, 70))
values[:, 100] += samples["age"] / 25
adata = anndata.AnnData(values, samples, pd.DataFrame(index=[f"GENE{i}" for i in range(1000)]))

model = gs.tl.linear_model(adata, "~ strain + hour + age")
model.results(("strain", "mutant", "wild"), preset="recommended")
model.results("hour", preset="recommended", key_added="time")
paired = adata[adata.obs["hour"].isin([0, 4])].copy()
gs.tl.differential_expression(paired, "hour", group="4", reference="0", covariates="culture", preset="limma")
gs.tl.linear_model(adata, "~ age").results("age", preset="limma", key_added="age")
sets = {"induced": adata.var_names[20:90], "idle": adata.var_names[500:540]}
gs.tl.gene_sets(adata, sets, key="time", method="gsea", rotations=1000)

gs.pl.volcano(adata)
gs.pl.clustered_heatmap(adata, columns=["strain", "hour"])
_, (pairs, course, slope) = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
gs.pl.gene(paired, "GENE1", ax=pairs)
gs.pl.gene(adata, "GENE35", ax=course)
gs.pl.gene(adata, "GENE100", key="age", ax=slope)
gs.pl.pca(adata, color="hour", shape="strain")
gs.pl.enrichment(adata, "induced", key="time")
gs.pl.dotplot(adata, key="time")

studies = {f"Study {i + 1}": adata[i::3].copy() for i in range(3)}
for study in studies.values():
    gs.tl.differential_expression(study, "strain", group="mutant", reference="wild", preset="limma")
gs.pl.forest(gs.tl.meta_analysis(studies))
