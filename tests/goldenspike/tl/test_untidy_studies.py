"""Unequal groups and raw counts. All data here are simulated."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from helpers import analyse, simulated
from scipy import sparse

import clat
import goldenspike as gs
from goldenspike.record.layout import load

pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")


def codes(adata):
    return {note.code: note.level for note in load(adata, "de").notes}


def noise(n_small, n_large, seed, times=1, n_features=4000):
    """Normal noise with 5% signals. The small group, b, has `times` the sd."""
    rng = np.random.default_rng(seed)
    adata = simulated(n_features, n_small, n_large)
    sd = 0.3 * np.sqrt(6 / rng.chisquare(6, n_features))
    values = rng.normal(size=adata.shape)
    values[n_large:] *= times
    adata.var["truth"] = np.arange(n_features) % 20 == 0
    values[n_large:] += adata.var["truth"].to_numpy() * rng.normal(0, 3, n_features)
    adata.X = rng.uniform(5, 11, n_features) + values * sd
    return adata


def mean_fdp(studies, **options):
    return np.mean(
        [clat.score(analyse(each, **options)["significant"], each.var["truth"]).fdp for each in studies]
    )


def counts(n=6, depths=(1, 3.3), seed=0, n_genes=6000):
    """No gene changes. Group b is sequenced deeper, and over half of the genes have few reads."""
    rng = np.random.default_rng(seed)
    adata = simulated(n_genes, n, n)
    means = np.exp(rng.normal(1, 2.5, n_genes)) * np.repeat(depths, n)[:, None]
    adata.X = rng.poisson(means * rng.gamma(40, 1 / 40, adata.shape)).astype(float)
    return adata


@pytest.mark.parametrize("sizes", [(3, 10), (5, 30), (4, 20)])
def test_with_no_preset_unequal_groups_get_the_moderated_test(sizes):
    studies = [noise(*sizes, seed) for seed in range(8)]
    assert mean_fdp(studies) < 0.08
    assert codes(studies[0])["welch-replaced"] == "note"
    pd.testing.assert_frame_equal(analyse(studies[0]), analyse(studies[0], test="moderated"))


@pytest.mark.parametrize("named", [{"test": "welch"}, {"preset": "paper"}])
def test_welch_by_name_is_kept_with_a_warning_whose_advice_works(named):
    studies = [noise(4, 20, seed) for seed in range(8)]
    assert mean_fdp(studies, **named) > 0.1
    assert load(studies[0], "de").params.test == "welch" and codes(studies[0])["welch-unequal"] == "warning"
    assert mean_fdp(studies, **named | {"test": "moderated"}) < 0.08
    assert "welch-unequal" not in codes(studies[0])


@pytest.mark.parametrize("sizes", [(2, 2), (3, 4), (5, 7), (30, 60)])
def test_similar_or_large_groups_keep_welch(sizes):
    analyse(adata := noise(*sizes, 0))
    assert load(adata, "de").params.test == "welch" and "welch-unequal" not in codes(adata)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"preset": "paper"},
        {"test": "moderated"},
        {"robust": True},
        {"scale": "counts"},
        {"covariates": "day"},
    ],
)
def test_raw_counts_are_normalised_by_every_route(options):
    adata = counts()
    adata.obs["day"] = ["x", "y"] * 6
    table = analyse(adata, **options)
    assert table["significant"].sum() <= 2 and abs(table["log2fc"][table["status"] == "ok"].median()) < 0.04
    adata.X = sparse.csr_matrix(adata.X)
    pd.testing.assert_frame_equal(analyse(adata, **options), table)


def test_a_linear_model_normalises_raw_counts_and_counts_with_a_gap_are_normalised_too():
    adata = counts()
    adata.X[0, :50] = np.nan
    assert gs.tl.linear_model(adata, "~ condition").results("condition")["significant"].sum() <= 2


def test_values_that_are_not_counts_are_only_logged_and_that_is_said():
    adata = simulated()
    table = analyse(adata, scale="counts")
    assert codes(adata)["not-normalised"] == "warning"
    np.testing.assert_allclose(table["mean_expression"], np.log2(adata.X + 1).mean(axis=0))


@pytest.mark.parametrize(
    "options", [{"preset": "recommended"}, {"test": "adaptive"}, {"test": "factor-adjusted"}]
)
def test_tmm_is_taken_after_low_counts_are_set_aside(options):
    adata = counts()
    tested = (analyse(adata, **options)["status"] == "ok").to_numpy()
    filtered = adata[:, tested].copy()
    analyse(filtered, preset="limma")  # its TMM is held to edgeR's elsewhere
    np.testing.assert_allclose(
        load(adata, "de").model.library_sizes, load(filtered, "de").model.library_sizes
    )
    sets = {f"set{i}": adata.var_names[i::20] for i in range(20)}
    assert not (gs.tl.gene_sets(adata, sets)["padj"] <= 0.05).any()


def test_with_few_samples_recommended_is_voom_after_the_filter_ordered_by_z():
    adata = counts(3)
    table = analyse(adata, preset="recommended")
    filtered = gs.pp.filter_low_counts(adata, "condition", copy=True)
    voom = analyse(filtered, preset="limma")
    np.testing.assert_allclose(table.loc[voom.index, ["t", "pvalue"]], voom[["t", "pvalue"]])
    np.testing.assert_array_equal(table["priority"], table["z"])
    np.testing.assert_allclose(table["qvalue"], clat.Procedure(table["z"], "clat-tail").qvalue)
    sets = {f"set{i}": voom.index[i::20] for i in range(20)}
    pd.testing.assert_frame_equal(gs.tl.gene_sets(adata, sets), gs.tl.gene_sets(filtered, sets))


@pytest.mark.parametrize("make", [lambda: counts(3), lambda: noise(3, 30, 0, 2), lambda: noise(6, 6, 0)])
def test_naming_what_the_record_names_gives_the_same_answers(make, tmp_path):
    table = analyse(adata := make(), preset="recommended")
    gs.write_results(adata, tmp_path)
    params = load(gs.read(tmp_path / "results.h5ad"), "de").params
    pd.testing.assert_frame_equal(analyse(adata, test=params.test, method=params.method), table)


@pytest.mark.parametrize("contrast", [("condition", "b", "a"), [0, 1, 0]])
def test_a_gene_with_no_read_in_the_compared_samples_is_never_called(contrast):
    two = counts(depths=(1, 6))
    third = two.X[:3] + 50
    obs = pd.DataFrame({"condition": [*two.obs["condition"], *"ccc"]}).rename(index=str)
    adata = AnnData(np.vstack([two.X, third]), obs=obs)
    unread = ~two.X.any(axis=0)
    for table in (
        analyse(adata, preset="limma"),
        gs.tl.linear_model(adata, "~ condition").results(contrast, preset="limma"),
    ):
        assert unread.sum() > 50 and not table["significant"][unread].any()
        np.testing.assert_array_equal(table["status"] == "no reads", unread)


def test_a_small_noisy_group_is_weighed_down():
    studies = [noise(3, 30, seed, times=2) for seed in range(5)]
    assert mean_fdp(studies, test="adaptive", method="clat-tail") > 0.5
    assert codes(studies[0])["unequal-variances"] == "warning"
    assert mean_fdp(studies, preset="recommended") < 0.1
    assert load(studies[0], "de").adjustment.variance_ratio == pytest.approx(4, rel=0.1)
    assert "groups-weighted" in codes(studies[0])


def test_a_small_noisy_group_of_counts_is_weighed_down():
    rng = np.random.default_rng(0)
    adata = simulated(3000, 3, 30)
    sd = np.repeat([0.2, 0.45], [30, 3])[:, None]
    adata.X = rng.poisson(np.exp(rng.uniform(4, 8, 3000) + sd * rng.normal(size=adata.shape)))
    assert analyse(adata, preset="limma")["significant"].sum() > 100
    assert analyse(adata, preset="recommended")["significant"].sum() <= 2


@pytest.mark.parametrize(("sizes", "times"), [((3, 30), 0.5), ((8, 10), 2)])
def test_a_quiet_small_group_and_groups_of_about_equal_size_keep_their_answers(sizes, times):
    adata = noise(*sizes, 0, times)
    pd.testing.assert_frame_equal(
        analyse(adata, preset="recommended"), analyse(adata, test="adaptive", method="clat-tail")
    )


def test_array_weights_say_their_risk():
    analyse(adata := counts(), weights="voom,arrays")
    assert codes(adata)["array-weights-risk"] == "warning"


def test_with_no_preset_single_cells_keep_their_genes():
    adata = simulated(500, 60, 60)
    adata.X = sparse.csr_matrix(
        np.random.default_rng(0).poisson(0.4 * np.repeat([[1], [2]], 60, axis=0), adata.shape)
    )
    table = analyse(adata)
    assert (table["status"] == "ok").all() and codes(adata)["single-cells"] == "warning"
