import shutil

import pandas as pd
import yaml
from helpers import ROOT, workflow

import goldenspike as gs


def test_several_contrasts_with_and_without_truth(tmp_path):
    shutil.copytree(ROOT / "data/example", tmp_path / "data/example")
    config = yaml.safe_load((tmp_path / "data/example/config.yaml").read_text())
    scored = config["datasets"]["simulated-example"]
    shutil.copy(tmp_path / scored["matrix"], tmp_path / "my matrix; $(x).tsv")
    contrasts = {"up": {"group": "A", "reference": "B"}, "down": {"group": "B", "reference": "A"}}
    config["datasets"]["plain"] = {
        "matrix": "my matrix; $(x).tsv",
        "samples": scored["samples"],
        "analysis": {"groupby": "batch", None: "empirical"},
        "contrasts": contrasts,
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(config | {"methods": ["clat"]}))
    workflow(tmp_path, "--configfile", "mine.yaml")
    assert {folder.name for folder in (tmp_path / "results").iterdir()} == {"simulated-example", "plain"}

    def table(path):
        return pd.read_csv(tmp_path / "results" / path, sep="\t", index_col=0)

    up, down = (table(f"plain/{name}/results.tsv")["log2fc"] for name in contrasts)
    assert (up + down).abs().max() < 1e-12 and (tmp_path / "results/plain/up/report.html").exists()
    assert "null empirical" in (tmp_path / "results/plain/up/report.html").read_text()
    adata = gs.read(tmp_path / scored["matrix"], tmp_path / scored["samples"])
    calls = gs.tl.differential_expression(
        adata, "condition", group="treated", reference="control", covariates="batch"
    )
    truth = adata.var["truth"][calls["significant"]] == "True"
    first = table("simulated-example/treated-vs-control/scores.tsv").iloc[0]
    assert (first["tp"], first["fp"]) == (truth.sum(), (~truth).sum())


def test_a_design_with_several_contrasts(tmp_path):
    files = [str(ROOT / f"tests/goldenspike/reference/models-{name}.csv") for name in ("counts", "samples")]
    dataset = {
        "matrix": files[0],
        "samples": files[1],
        "filter_low_counts": True,
        "analysis": {"design": "~ genotype + treatment", "weights": "voom", "block": "subject"},
        "contrasts": {"high": {"contrast": ["treatment", "high", "none"]}, "any": {"contrast": "treatment"}},
    }
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"datasets": {"mine": dataset}}))
    workflow(tmp_path, "--configfile", "mine.yaml")
    adata = gs.pp.filter_low_counts(gs.read(*files), design="~ genotype + treatment", copy=True)
    expected = gs.tl.linear_model(adata, **dataset["analysis"]).results("treatment")
    for path, key in (("results.h5ad", "any"), ("any/results.h5ad", "de")):
        stored = gs.read(tmp_path / "results/mine" / path).varm[key]
        pd.testing.assert_frame_equal(stored, expected, check_names=False)
