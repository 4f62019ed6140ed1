"""Warnings stay quiet on sound data, and their advice leads to the right answer."""

import numpy as np
import pytest
from helpers import ROOT, analyse, outside, simulated

import clat
import goldenspike as gs
from goldenspike.record.layout import load

pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")
TRUTH = np.arange(2000) < 200


def warned(adata):
    return [note.code for note in load(adata, "de").notes if note.level == "warning"]


def as_counts(adata):
    adata.X = np.random.default_rng(0).poisson(2 ** (adata.X - 3) * np.repeat([[1], [3]], 6, axis=0))


def with_low_counts(adata):
    as_counts(adata)
    adata.X[:, 1000:] = np.random.default_rng(0).poisson(0.2, (12, 1000))


def shifted(adata):
    adata.X[:, :200] -= np.repeat([[0], [6]], 6, axis=0) * (np.arange(200) % 2)
    adata.X[6:] += 0.3


def with_zeros(adata):
    adata.X[::5, 300:] = 0


def as_ratios(adata):
    adata.X = 2 ** ((adata.X - adata.X.mean(axis=0)) / 2)


def with_constants(adata):
    adata.X[:, -100:] = 1


def off_in_one_group(adata):
    adata.X = 2**adata.X
    adata.X[:6, :200] = 0


def zeros_to_gaps(adata):
    adata.X[adata.X == 0] = np.nan


@pytest.mark.parametrize(
    ("code", "fault", "before", "remedy", "after"),
    [
        ("raw-counts", as_counts, {"scale": "linear"}, None, {"scale": "counts"}),
        (
            "low-counts",
            with_low_counts,
            {"preset": "limma"},
            lambda a: gs.pp.filter_low_counts(a, "condition"),
            {},
        ),
        ("shifted-centre", shifted, {"preset": "limma"}, gs.pp.quantile_normalize, {}),
        ("zeros-far-below", with_zeros, {}, zeros_to_gaps, {}),
        ("small-unlogged", as_ratios, {}, None, {"scale": "linear"}),
        ("already-logged", None, {"scale": "linear"}, None, {"scale": "log2"}),
        ("too-large-for-log", off_in_one_group, {"scale": "log2", "preset": "limma"}, None, {"scale": "tpm"}),
        ("no-logarithm", off_in_one_group, {"preset": "limma"}, None, {"scale": "tpm"}),
        (
            "zero-variance",
            with_constants,
            {"preset": "limma"},
            lambda a: gs.pp.filter_by_expression(a, 2),
            {},
        ),
    ],
)
def test_following_the_advice_ends_the_warning_and_finds_the_truth(code, fault, before, remedy, after):
    adata = simulated(2000, 6, 6)
    adata.var["truth"] = TRUTH
    if fault:
        fault(adata)
    analyse(adata, **before)
    assert code in warned(adata)
    if remedy:
        remedy(adata)
    score = clat.score(analyse(adata, **before | after)["significant"], adata.var["truth"])
    assert code not in warned(adata) and score.tp >= 190 and score.fdp < 0.2


def test_samples_outside_the_comparison_raise_no_doubt():
    adata = simulated(2000, 6, 6)
    adata.X[0] += np.random.default_rng(1).normal(0, 3, 2000)
    analyse(adata)
    assert gs.tl.checklist(adata).loc["quality", "samples"] == ["s0"]
    adata.obs.loc["s0", "condition"] = "other"
    analyse(adata)
    assert not warned(adata)


def test_no_calls_cannot_be_false():
    adata = simulated(2000, 3, 3)
    adata.X[3:, :200] -= 3
    adata.X[3:] += np.random.default_rng(0).choice([-0.2, 0.2], 2000)
    assert not analyse(adata, method="bh", q=0.001)["significant"].any() and not warned(adata)


def test_annotating_ends_the_warning_of_no_symbols(monkeypatch):
    monkeypatch.setenv("GOLDENSPIKE_GEO", str(outside("user-files/geo-mirror")))
    adata = gs.read("GSE14520")
    assert "no gene symbols" in str(adata.uns["goldenspike"]["warnings"])
    gs.pp.annotate(adata, "GPL96")
    assert not adata.uns["goldenspike"]["warnings"]


@pytest.mark.parametrize(
    ("design", "contrast"),
    [("~ strain * C(minute)", "C(minute)"), ("~ strain + ns(minute, df=3)", ("strain", "mut", "wt"))],
)
def test_a_sound_time_course(design, contrast):
    adata = gs.read(outside("user-files/r-objects/fission.RData"))
    gs.pp.filter_low_counts(adata, design=design)
    gs.tl.linear_model(adata, design, weights="voom").results(contrast, preset="limma")
    assert not {"shifted-centre", "drives-component", "lookalike"} & set(warned(adata))


def test_a_label_with_a_stray_full_stop():
    adata = simulated()
    adata.obs.loc["s0", "condition"] = "a."
    analyse(adata)
    assert warned(adata) == ["label-slip"]
    analyse(adata, reference=["a", "a."])
    assert not warned(adata)


def test_estimated_counts_with_a_gap_are_not_taken_for_tpm():
    adata = gs.read(
        ROOT / "tests/goldenspike/reported/salmon.tsv", ROOT / "tests/goldenspike/reported/cs.csv"
    )
    adata.X[0, 0] = np.nan
    with pytest.raises(gs.InputError, match="some are missing"):
        gs.tl.differential_expression(adata, "group", group="trt", reference="ctl", preset="limma")
