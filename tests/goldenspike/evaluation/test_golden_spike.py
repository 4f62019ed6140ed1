import numpy as np
import pandas as pd
import pytest
from helpers import outside

import clat
import goldenspike as gs
from goldenspike.cli import run


@pytest.fixture
def adata(monkeypatch):
    monkeypatch.setenv("GOLDENSPIKE_DATA", str(outside("data/golden-spike").parent))
    return gs.datasets.golden_spike()


@pytest.fixture
def r_output():
    return pd.read_csv(outside("reference/golden-spike-statistics.csv.gz"))


def analyse(adata, **options):
    return gs.tl.differential_expression(adata, "condition", group="spike", reference="control", **options)


def test_welch_equals_r(adata, r_output):
    table = analyse(adata)
    assert adata.shape == (6, 14_010) and adata.var["truth"].sum() == 1331
    np.testing.assert_allclose(table[["t", "df"]], r_output[["welch_t", "welch_df"]], rtol=1e-6, atol=1e-6)
    score = clat.score(table["significant"], adata.var["truth"])
    assert (score.tp, score.fp) == (732, 75)


@pytest.mark.parametrize(
    ("trend", "column", "prior_df"), [(False, "moderated_t", 1.315229), (True, "moderated_trend_t", 3.782896)]
)
def test_moderated_equals_limma(adata, r_output, trend, column, prior_df):
    np.testing.assert_allclose(
        analyse(adata, test="moderated", trend=trend)["t"], r_output[column], rtol=1e-6
    )
    assert adata.uns["de"]["prior"]["df"] == pytest.approx(prior_df, abs=1e-6)


def test_from_an_unlogged_csv_and_a_shuffled_sheet(adata, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata.to_df().T.to_csv("m.csv")
    adata.obs.iloc[[4, 0, 5, 2, 3, 1]].to_csv("s.csv")
    assert (
        run("de m.csv --samples s.csv --groupby condition --group spike --reference control --out o".split())
        == 0
    )
    calls = pd.read_csv("o/results.tsv", sep="\t", index_col="feature")["significant"]
    score = clat.score(calls[adata.var_names], adata.var["truth"])
    assert (score.tp, score.fp) == (732, 75)
