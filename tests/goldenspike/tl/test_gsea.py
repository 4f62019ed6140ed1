import numpy as np
import pandas as pd
import pytest
from helpers import analyse, simulated

import goldenspike as gs
from goldenspike.cli import run
from goldenspike.notes import Notes
from goldenspike.record.layout import load
from goldenspike.tl.refit import rotated_values


def some_sets(adata, n=60):
    rng = np.random.default_rng(0)
    return {"raised": list(adata.var_names[:25])} | {
        f"set{i}": list(rng.choice(adata.var_names[adata.n_vars // 10 :], rng.integers(1, 60), replace=False))
        for i in range(n)
    }


def direct(t, genes):
    t = t.sort_values(ascending=False)
    inside = t.index.isin(genes)
    walk = np.cumsum(np.where(inside, t.abs() / t.abs()[inside].sum(), -1 / (~inside).sum()))
    peak = np.abs(walk).argmax()
    edge = t.index[: peak + 1] if walk[peak] > 0 else t.index[peak:]
    return walk[peak], set(edge) & set(genes)


@pytest.mark.parametrize(
    "options", [{}, {"weights": "voom"}, {"weights": "voom", "block": "pair"}, {"weights": "arrays"}]
)
def test_scores_equal_the_running_sum_on_the_moderated_t(options):
    adata = simulated(1000, 5, 5)
    adata.obs["pair"] = list("pqrst" * 2)
    if options.get("weights") == "voom":
        adata.X = np.random.default_rng(0).poisson(2 ** (adata.X - 4) * np.linspace(0.3, 3, 10)[:, None])
    t, sets = analyse(adata, test="moderated", **options)["t"], some_sets(adata)
    table = gs.tl.gene_sets(adata, sets, method="gsea")
    np.testing.assert_allclose(adata.uns["de"]["gene_sets"]["scores"], t, rtol=1e-6)
    for name, genes in sets.items():
        es, edge = direct(t, genes)
        assert table["es"][name] == pytest.approx(es) and set(table["leading_edge"][name].split(", ")) == edge
    assert table["pvalue"]["raised"] < 0.05 and table["nes"]["raised"] > 1


def test_weighted_residuals_keep_the_genes_correlation_whatever_the_samples_order():
    adata = simulated(300, 5, 5)
    adata.layers["w"] = np.random.default_rng(0).uniform(0.3, 3, adata.shape)
    products = []
    for each in (adata, adata[[3, 9, 0, 7, 1, 5, 8, 2, 6, 4]].copy()):
        analyse(each, weights="w")
        rotated = rotated_values(each, load(each, "de"), Notes())
        products.append(rotated @ rotated.T)
    np.testing.assert_allclose(*products, atol=1e-9)


def test_rotating_holds_its_level_where_shuffling_genes_does_not():
    small = []
    for seed in range(8):
        adata, rng = simulated(600, 4, 4, seed), np.random.default_rng(seed)
        adata.X[4:, :60] -= 3
        adata.X += np.repeat(rng.normal(0, 0.3, (8, 20)), 30, axis=1)  # the genes of a set move together
        sets = {str(i): list(adata.var_names[30 * i : 30 * i + 30]) for i in range(20)}
        t = analyse(adata, preset="limma")["t"]
        with pytest.warns(gs.AnalysisWarning, match=r"\d+% of random splits"):
            shuffled = gs.tl.gene_sets(t, sets, rotations=300)
        small.append(
            [
                (each["pvalue"] < 0.05).mean()
                for each in (gs.tl.gene_sets(adata, sets, method="gsea"), shuffled)
            ]
        )
    rotated, shuffled = np.mean(small, axis=0)
    assert 0.01 < rotated < 0.1 and shuffled > 0.3


def test_only_the_sets_that_need_it_are_resolved_finely():
    analyse(adata := simulated(500, 10, 10), preset="limma")
    table = gs.tl.gene_sets(adata, some_sets(adata, 5), method="gsea", rotations=10_000)
    assert table["pvalue"].iloc[0] < 0.01 and table.equals(
        gs.tl.gene_sets(adata, some_sets(adata, 5), method="gsea", rotations=10_000)
    )


def test_a_ranked_list_on_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    analyse(adata := simulated()).to_csv("t.csv")
    (tmp_path / "s.gmt").write_text("raised\t\t" + "\t".join(adata.var_names[:25]))
    assert run("gsea t.csv --column t --gene-sets s.gmt --out sets.tsv".split()) == 0
    assert (
        "Warning: A ranked list" in capsys.readouterr().out
        and pd.read_csv("sets.tsv", sep="\t")["es"][0] > 0.9
    )
