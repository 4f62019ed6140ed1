"""Organisms, their libraries of sets, and orthologs. The databases are made up, unless a test says otherwise."""

import io
import zipfile

import pandas as pd
import pytest
from helpers import ROOT, analyse, outside, simulated
from local_server import serving
from organism_files import as_package, write_library

import goldenspike as gs
from goldenspike.genes.names import ORGANISMS
from goldenspike.io import libraries
from goldenspike.io.organisms import orthologs
from goldenspike.remote import bioconductor

SYMBOLS = [f"Gene{i}" for i in range(300)]


@pytest.fixture(autouse=True)
def no_installed_databases(monkeypatch):
    monkeypatch.setattr(bioconductor, "R_LIBRARIES", ())
    for variable in ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def mouse(tmp_path, monkeypatch):
    monkeypatch.setenv("R_LIBS", str(tmp_path / "library"))
    return write_library(tmp_path / "library", "Mm", SYMBOLS)


def study(ids):
    adata = simulated(len(ids))
    adata.var_names = ids
    return adata


@pytest.mark.parametrize(
    "form", ["ENSX{:011}.7", "NM_{}.2", "sp|P{:05}-2|X_MOUSE", "Gene{}", "old{}", "5{:04}", "5{:04}_at"]
)
def test_each_kind_of_id(mouse, form):
    var = gs.pp.annotate(study([form.format(i) for i in range(300)]), "mouse", copy=True).var
    assert list(var["symbol"]) == SYMBOLS and var.iloc[7].tolist() == ["Gene7", "50007", "made-up protein 7"]


def test_ambiguous_ids_are_counted_and_a_path_will_do(mouse, tmp_path):
    (tmp_path / "p.tar.gz").write_bytes(as_package(mouse))
    for source in (mouse, mouse.parents[1], tmp_path / "p.tar.gz", "Mus musculus"):
        adata = gs.pp.annotate(study(["ENSXBOTH", "both", "Gene2", "unknown"]), source, copy=True)
        assert list(adata.var["symbol"]) == ["Gene0 /// Gene1", "", "Gene2", ""]
        assert (
            "2 of 4 features" in (note := adata.uns["goldenspike"]["notes"][0]) and "2 were ambiguous" in note
        )


def test_go_terms_are_grouped_and_none_is_dropped(mouse):
    adata = gs.pp.annotate(study([f"old{i}" for i in range(300)]), "mouse", copy=True)
    analyse(adata, preset="limma")
    table = gs.tl.gene_sets(adata, "go-bp").sort_index()
    assert table["size"].to_dict() == {
        "antiviral response (GO:0000002)": 25,
        "immune response (GO:0000001)": 40,
        "translation (GO:0000003)": 30,
    }
    assert table["group"].nunique() == 2 and "2020-01-02" in adata.uns["de"]["gene_sets"]["version"]


@pytest.mark.parametrize(("name", "letters"), [("mouse", "Mm"), ("rat", "Rn")])
def test_human_sets_through_real_orthologs(name, letters, tmp_path, monkeypatch):
    monkeypatch.setenv("GOLDENSPIKE_DATA", str(outside("data/orthologs").parent))
    pairs = (
        orthologs(ORGANISMS[name]).query("entrez != ''").drop_duplicates("symbol").drop_duplicates("entrez")
    )
    hallmark = libraries.load_sets("hallmark", None)
    wanted = hallmark.genes.filter(
        hallmark.owners == hallmark.names.index("HALLMARK_P53_PATHWAY")
    ).to_pylist()
    pairs = pd.concat([pairs[pairs["human_symbol"].isin(wanted)], pairs[::4]]).drop_duplicates("symbol")
    monkeypatch.setenv("R_LIBS", str(tmp_path))
    write_library(tmp_path, letters, list(pairs["symbol"]), list(pairs["entrez"]))
    adata = gs.pp.annotate(study([f"ENSX{i:011}" for i in range(len(pairs))]), name, copy=True)
    analyse(adata, preset="limma")
    table = gs.tl.gene_sets(adata, "hallmark", method="camera", correlation="estimate")
    assert table.index[0] == "HALLMARK_P53_PATHWAY" and table["size"].iloc[0] > 180
    assert f"carried to {name} by orthologs" in gs.tl.summary(adata)
    assert len(gs.tl.gene_sets(adata, "go-bp")) == 3
    assert ORGANISMS[name].scientific in gs.tl.gene_sets(adata, "wikipathways").index[0]


def test_mouse_symbols_with_no_organism_match_by_case(monkeypatch):
    monkeypatch.setenv("GOLDENSPIKE_DATA", str(outside("data/gene-sets").parent))
    folder = ROOT / "tests/goldenspike/reported"
    adata = gs.read(folder / "mouse.tsv", folder / "cs.csv")
    gs.tl.differential_expression(adata, "group", group="trt", reference="ctl", preset="limma")
    with pytest.warns(gs.AnalysisWarning, match="ignoring case"):
        assert gs.tl.gene_sets(adata, "hallmark").index[0] == "HALLMARK_INTERFERON_ALPHA_RESPONSE"


def test_downloads_are_checked_and_cached(tmp_path, monkeypatch):
    good, wrong = (as_package(write_library(tmp_path / each, each, SYMBOLS)) for each in ("Mm", "Rn"))
    with serving(monkeypatch, tmp_path / "cache") as server:
        monkeypatch.setattr(bioconductor, "ADDRESS", server.base + "/{}")
        for body, message in (
            ((404, {}, b""), "HTTP 404"),
            (good[:-30], "cut off"),
            (b"<html>", "web page"),
            (wrong, "another organism: Rattus"),
        ):
            server.answers = {"/org.Mm.eg.db": [body]}
            with pytest.raises(gs.InputError, match=message):
                gs.pp.annotate(study(SYMBOLS), "mouse")
            assert not [each for each in (tmp_path / "cache").rglob("*") if each.is_file()]
        server.answers, server.asked[:] = {"/org.Mm.eg.db": [good]}, []
        for _ in range(2):
            assert gs.pp.annotate(study(SYMBOLS), "mouse", copy=True).var["entrez"].iloc[0] == "50000"
        assert server.asked == ["/org.Mm.eg.db"]


def test_reactome_is_unzipped_checked_and_dated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("ReactomePathways.gmt", "Made up\tR-HSA-1\t" + "\t".join(SYMBOLS[:20]) + "\n")
    analyse(adata := study(SYMBOLS))
    with serving(monkeypatch, tmp_path / "cache") as server:
        monkeypatch.setattr(libraries, "REACTOME", server.base + "/r.zip")
        server.answers = {"/r.zip": [packed.getvalue()[:-9], packed.getvalue()]}
        assert list(gs.tl.gene_sets(adata, "reactome").index) == ["Made up"]
    assert adata.uns["de"]["gene_sets"]["version"].startswith("retrieved 20")


def test_mistakes(mouse, tmp_path):
    (tmp_path / "cut.sqlite").write_bytes(mouse.read_bytes()[:9000])
    for ids, source, message in (
        (SYMBOLS, tmp_path / "cut.sqlite", "cut off"),
        (SYMBOLS, "mose", "Did you mean 'mouse'"),
        (SYMBOLS, "rat", "in no R library"),
        ([each.upper() for each in SYMBOLS], "mouse", "the right organism"),
    ):
        with pytest.raises(gs.InputError, match=message):
            gs.pp.annotate(study(ids), source)
