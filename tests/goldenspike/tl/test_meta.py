"""Several simulated studies, combined."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import analyse, outside, simulated_studies
from scipy import optimize
from typer.testing import CliRunner

import goldenspike as gs
from goldenspike.cli import app
from goldenspike.stats.meta.models import MODELS

METAFOR = pd.read_csv(Path(__file__).parents[1] / "reference/metafor.csv")
D, U = (METAFOR.filter(regex=rf"^{name}\.").to_numpy() for name in "du")
pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")


def warned(studies, **options):
    return " ".join(gs.tl.meta_analysis(studies, **options).notes.texts("warning"))


@pytest.mark.parametrize(("model", "stored"), [("fixed", "fixed"), ("dersimonian-laird", "dl")])
def test_the_usual_models_equal_metafor(model, stored):
    found = MODELS[model].fit(D, U).combination
    for name in ("effect", "se", "z"):
        np.testing.assert_allclose(getattr(found, name), METAFOR[f"{stored}.{name}"], rtol=1e-8)


def test_tau_maximises_the_restricted_likelihood():
    d, u = D[:, :2], U[:, :2]

    def deviance(tau):  # of two studies, it is that of their difference
        variance = (u**2).sum(axis=1) + 2 * tau**2
        return (np.log(variance) + (d[:, 0] - d[:, 1]) ** 2 / variance).sum()

    best = optimize.minimize_scalar(deviance, bounds=(0, 3)).x
    np.testing.assert_allclose(MODELS["moderated"].fit(d, u).combination.tau, best, atol=1e-4)


def test_sound_studies_give_more_than_one_does_and_no_warning():
    meta = gs.tl.meta_analysis(simulated_studies(4))
    called = meta.table.index[meta.table["significant"]]
    assert len(called) > meta.studies["calls"].max()
    assert (called.str[1:].astype(int) < 300).mean() > 0.9
    assert meta.table["significant"].equals(meta.table["qvalue"] <= 0.05)
    assert not meta.notes.texts("warning")


def test_a_gene_is_its_highest_feature_whatever_the_p_values():
    studies = simulated_studies(2)
    adata = studies["s0"]
    adata.var["symbol"] = ["g999", *adata.var_names[1:]]
    adata.X[:, 0] = np.repeat([1, 5], 8) + np.random.default_rng(0).normal(0, 0.1, 16)
    table = analyse(adata, preset="limma")
    assert gs.tl.meta_analysis(studies).own("log2fc").loc["g999", "s0"] == pytest.approx(
        table.loc["g999", "log2fc"]
    )


def test_swapped_groups_are_named_until_they_are_put_right():
    studies = simulated_studies(4)
    gs.tl.differential_expression(studies["s2"], "condition", group="a", reference="b")
    assert "'s2' look swapped" in warned(studies)
    assert "opposite ways" in warned({name: studies[name] for name in ("s1", "s2")})
    analyse(studies["s2"])
    assert not warned(studies)


def test_an_unrelated_study_is_named_and_gives_no_calls():
    studies, other = simulated_studies(3), simulated_studies(1, seed=5)["s0"]
    assert "'other' agrees with none" in warned(studies | {"other": other})
    assert gs.tl.meta_analysis({"one": studies["s0"], "other": other}).n_calls == 0


def test_a_shared_sample_is_named_until_it_is_dropped():
    studies = simulated_studies(3)
    studies["s1"].X[2] = studies["s0"].X[5] + np.random.default_rng(0).normal(0, 0.1, 1000)
    analyse(studies["s1"])
    assert f"{studies['s0'].obs_names[5]} = {studies['s1'].obs_names[2]}" in warned(studies)
    studies["s1"] = studies["s1"][np.arange(16) != 2].copy()
    analyse(studies["s1"])
    assert not warned(studies)


def test_few_genes_in_common_are_warned_of_until_there_are_symbols():
    studies = simulated_studies(3)
    adata, symbols = studies["s2"], list(studies["s2"].var_names)
    adata.var_names = [*symbols[:20], *(f"{i}_at" for i in range(980))]
    analyse(adata)
    assert "Only 20 of the 1,000 genes of 's2'" in warned(studies)
    adata.var["symbol"] = symbols
    assert not warned(studies)


def test_the_usual_models_say_what_they_risk():
    assert "unrelated" in warned(simulated_studies(2), model="fixed")


def test_on_the_bladder_studies_the_shared_patient_and_their_own_warnings_are_named():
    studies = {file.stem: gs.read(file) for file in sorted(outside("data/bladder").glob("*.rda"))}
    for adata in studies.values():
        gs.tl.differential_expression(adata, "summarystage", group="invasive", reference="superficial")
    checks = gs.tl.checklist(gs.tl.meta_analysis(studies))
    assert list(checks.index[checks["status"] == "warning"]) == ["studies", "shared samples"]
    warning = checks.loc["shared samples", "finding"]
    assert "patients: 'X1533.13 = X1533.10'." in warning


def test_sets_are_combined_and_the_result_opens_again(tmp_path):
    studies = simulated_studies(3)
    up = list(gs.tl.meta_analysis(studies).table["z"].nlargest(15).index)
    meta = gs.tl.meta_analysis(studies, gene_sets={"up": up, "idle": [f"g{i}" for i in range(500, 530)]})
    assert meta.sets["significant"].to_dict() == {"up": True, "idle": False}
    meta.write(tmp_path)
    again = gs.tl.MetaAnalysis.read(tmp_path / "results.h5ad")
    for part in ("table", "studies", "sets"):
        pd.testing.assert_frame_equal(
            getattr(again, part), getattr(meta, part), check_index_type=False, check_dtype=part == "table"
        )
    assert repr(again) == repr(meta)
    ax = gs.pl.forest(again, up[0])
    np.testing.assert_allclose(ax.containers[0][0].get_xdata().astype(float), meta.own("effect").loc[up[0]])


def test_the_command_names_a_study_that_fails_and_keeps_the_others(tmp_path):
    studies, datasets = simulated_studies(3), {}
    for name, adata in studies.items():
        adata.write_h5ad(tmp_path / f"{name}.h5ad")
        contrast = {"groupby": "condition", "group": "c" if name == "s1" else "b", "reference": "a"}
        datasets[name] = {"matrix": str(tmp_path / f"{name}.h5ad"), "contrasts": {"ba": contrast}}
    (tmp_path / "list.yaml").write_text(yaml.dump({"datasets": datasets}))
    out = ["--out", str(tmp_path / "out"), "--outputs", "tsv"]
    failed = CliRunner().invoke(app, ["meta", str(tmp_path / "list.yaml"), *out])
    assert failed.exit_code and "'s1' failed" in failed.output + str(failed.exception)

    kept = [str(tmp_path / f"out/studies/{name}/results.h5ad") for name in ("s0", "s2")]
    assert CliRunner().invoke(app, ["meta", *kept, *out]).exit_code == 0
    expected = gs.tl.meta_analysis({name: studies[name] for name in ("s0", "s2")}).table["z"]
    written = pd.read_csv(tmp_path / "out/results.tsv", sep="\t", index_col=0)["z"]
    np.testing.assert_allclose(written[expected.index], expected, rtol=1e-4)
