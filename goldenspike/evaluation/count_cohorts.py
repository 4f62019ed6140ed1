"""The public cohorts of sequencing counts. Each has its two groups in `obs["side"]`."""

from collections.abc import Sequence
from pathlib import Path

import anndata
import pandas as pd
from anndata import AnnData

from goldenspike.io import read


def yeast(files: Sequence[str]) -> AnnData:
    """48 wild-type and 48 Snf2 cultures. `obs["bad"]` marks the ten that their makers left out."""
    adata = anndata.concat([read(file) for file in files if file.endswith(".tar.gz")])
    [listed] = (Path(file).read_text(encoding="utf-8").split() for file in files if file.endswith(".lst"))
    adata.obs["side"] = adata.obs_names.str.partition("_").get_level_values(0)
    adata.obs["bad"] = adata.obs_names.str.startswith(tuple(name.partition(".")[0] for name in listed))
    return adata


def hapmap(files: Sequence[str]) -> AnnData:
    """60 CEU and 69 YRI cell lines, from two laboratories, on the genes that have any read."""
    adata = anndata.concat([read(file) for file in files])
    adata.obs = pd.DataFrame({"side": adata.obs["population"], "sex": adata.obs["gender"]}).astype(str)
    return adata[:, adata.to_df().any().to_numpy()].copy()


def sound_cohorts(yeast_files: Sequence[str], hapmap_files: Sequence[str]) -> dict[str, AnnData]:
    cultures = yeast(yeast_files)
    return {"yeast": cultures[~cultures.obs["bad"].to_numpy()].copy(), "HapMap": hapmap(hapmap_files)}
