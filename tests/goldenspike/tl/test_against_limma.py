"""Stored output of limma for simulated inputs; reference/make.R made both."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import analyse, simulated

import goldenspike as gs

FOLDER = Path(__file__).parents[1] / "reference"
CASES = dict(
    list(
        pd.read_csv(FOLDER / "limma.csv").fillna({"covariates": ""}).groupby(["input", "covariates", "trend"])
    )
)
pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")


@pytest.mark.parametrize(("matrix", "covariates", "trend"), CASES)
def test_moderated_t(matrix, covariates, trend):
    limma = CASES[matrix, covariates, trend]
    adata = gs.read(FOLDER / f"{matrix}.csv", FOLDER / "samples.csv")
    table = analyse(adata, test="moderated", covariates=covariates.split(), trend=trend)
    tested = (limma["t"].notna() & (limma["residual_df"] > 0)).to_numpy()
    assert ((table["status"] == "ok") == tested).all()
    ours, theirs = table[["log2fc", "ci_low", "t", "pvalue"]], limma[["logFC", "CI.L", "t", "P.Value"]]
    np.testing.assert_allclose(ours[tested], theirs[tested], rtol=1e-6)


def test_quantile_normalisation_with_ties_and_gaps():
    adata = gs.read(FOLDER / "gaps.csv")
    adata.X = np.floor(adata.X * 4)
    expected = pd.read_csv(FOLDER / "quantiles.csv", index_col=0)
    np.testing.assert_allclose(gs.pp.quantile_normalize(adata, copy=True).X.T, expected, rtol=1e-7)


def test_memory_is_linear_in_the_features():
    def peak(n_features):
        adata = simulated(n_features)
        adata.obs["batch"] = list("xyxyxyxy")
        adata.X[0, ::3] = np.nan
        tracemalloc.start()
        analyse(adata, covariates="batch")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(80_000) < 4.5 * peak(20_000)
