"""Are a small study's shrunk fold changes nearer to what the other patients show?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.evaluation.paper import seed_for
from goldenspike.evaluation.replication import FAMILIES, analyse, draws_of, members, read_studies
from goldenspike.io import read
from goldenspike.notes import quietly

_TOP = 200
_SAMPLES = 5


def cohorts(leukaemia: str, files: Sequence[str]) -> dict[str, AnnData]:
    patients = read(leukaemia)
    studies = read_studies(files)
    is_b = patients.obs["BT"].str.startswith("B").to_numpy(dtype=bool)
    fusion = patients.obs["mol.biol"].astype(object).map({"BCR/ABL": "case", "NEG": "control"})[is_b].dropna()
    lineage = pd.Series(np.where(is_b, "case", "control"), patients.obs_names)
    return {
        "B against T": AnnData(patients.to_df(), obs=lineage.to_frame("side")),
        "BCR/ABL against NEG": AnnData(patients.to_df().loc[fusion.index], obs=fusion.to_frame("side")),
        "GSE1827, invasion": members(FAMILIES["Invasion"], studies)["GSE1827"],
        "GSE51088, tumour": members(FAMILIES["Tumour"], studies)["GSE51088"],
    }


@quietly()
def run(leukaemia: Sequence[str], files: Sequence[str], draws: int, seed: int) -> pd.DataFrame:
    """The squared error of the top genes' fold changes from 5 a group, and each way's calls on all patients."""
    rows = []
    for name, adata in cohorts(leukaemia[0], files).items():
        errors = []
        for drawn in draws_of(adata, _SAMPLES, draws, np.random.default_rng(seed_for(seed, "shrunk", name))):
            table = analyse(drawn, "recommended")
            rest = analyse(adata[~adata.obs_names.isin(drawn.obs_names)].copy(), "limma")["log2fc"]
            top = table.loc[table["priority"].abs().nlargest(_TOP).index, ["log2fc", "log2fc_shrunk"]]
            errors.append((top.sub(rest[top.index], axis=0) ** 2).mean())
        raw, shrunk = np.mean(errors, axis=0)
        calls = {f"calls_{way}": analyse(adata, way)["significant"].sum() for way in ("limma", "recommended")}
        rows.append({"cohort": name, "raw_error": raw, "shrunk_error": shrunk, "ratio": shrunk / raw} | calls)
    return pd.DataFrame(rows)
