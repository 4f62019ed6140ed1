"""Annotation and gene sets. reference/make_models.R stored limma's answers for a simulated study."""

import gzip
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, analyse, outside, simulated
from scipy import stats

import goldenspike as gs

FOLDER = Path(__file__).parents[1] / "reference"
RANGES = {"changed": (4, 30), "mixed": (20, 70), "null": (100, 140), "lone": (5, 5)}
SETS = {name: [f"g{i}" for i in range(first, last + 1)] for name, (first, last) in RANGES.items()}
pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")


@pytest.mark.parametrize("order", [slice(None), np.random.default_rng(0).permutation(22)])
@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("fry", {}),
        ("camera", {"method": "camera"}),
        ("estimated", {"method": "camera", "correlation": "estimate"}),
    ],
)
def test_against_limma_in_any_order(column, options, order, tmp_path):
    adata = gs.read(FOLDER / "models-x.csv", FOLDER / "models-samples.csv")[order].copy()
    gs.tl.linear_model(adata, "~ genotype + treatment").results(("treatment", "high", "none"))
    adata.write_h5ad(tmp_path / "a.h5ad")
    table = gs.tl.gene_sets(anndata.read_h5ad(tmp_path / "a.h5ad"), SETS, **options)
    limma = pd.read_csv(FOLDER / "models-sets.csv", index_col=0, keep_default_na=False)
    np.testing.assert_allclose(table["pvalue"][limma.index], limma[column], rtol=1e-6)
    assert table["pvalue"].is_monotonic_increasing and table["size"]["mixed"] == 51
    assert column != "fry" or table["direction"].to_dict() == limma["direction"].to_dict()


def test_over_representation_equals_fishers_test():
    adata = simulated()
    called = analyse(adata)["significant"]
    inside = adata.var_names.isin(SETS["mixed"])
    expected = stats.fisher_exact(pd.crosstab(inside, called), "greater").pvalue
    assert gs.tl.gene_sets(adata, SETS, method="ora")["pvalue"]["mixed"] == pytest.approx(expected)


def annotated():
    adata = simulated()
    symbols = ["A", "A", "B /// C", "C", "---", *(f"GENE{i}" for i in range(5, 300))]
    gs.pp.annotate(adata, pd.DataFrame({"Symbol": symbols, "EntrezID": range(1, 301)}, index=adata.var_names))
    adata.X[:, 1] += 20
    return adata


def test_each_gene_counts_once_by_symbol_or_entrez_id(tmp_path):
    adata = annotated()
    assert analyse(adata)["symbol"].iloc[2] == "B /// C" and "Top genes: " in gs.tl.summary(adata)
    (tmp_path / "s.gmt").write_text("=one\tabout\tA\tA\tB\tC\tlost\t\r\n=one\t\tGENE9\n")
    table = gs.tl.gene_sets(adata, tmp_path / "s.gmt")
    assert table["size"].to_dict() == {"=one": 3, "=one (2)": 1}
    assert set(table["leading_genes"]["=one"].split(", ")) == {"A", "B /// C", "C"}
    assert gs.tl.gene_sets(adata, {"by id": [1, 2, 3.0]})["size"].iloc[0] == 3
    gs.write_results(adata, tmp_path)
    assert (
        "by id" in gs.tl.summary(gs.read(tmp_path / "results.h5ad")) and (tmp_path / "gene_sets.tsv").exists()
    )
    assert list(pd.read_csv(tmp_path / "results.tsv", sep="\t"))[-2:] == ["symbol", "entrez"]
    analyse(adata)
    gs.write_results(adata, tmp_path)
    assert not (tmp_path / "gene_sets.tsv").exists()


def test_entrez_ids_as_pandas_writes_them_beside_a_gap(tmp_path):
    adata = simulated(2)
    (tmp_path / "genes.csv").write_text("id,symbol,entrez\ng0,TP53,7157.0\ng1,AC1.0,\n")
    gs.pp.annotate(adata, tmp_path / "genes.csv")
    assert adata.var.to_numpy().tolist() == [["TP53", "7157"], ["AC1.0", ""]]


def test_collapsing_keeps_the_highest_probe():
    adata = gs.pp.collapse_probes(annotated(), copy=True)
    assert adata.var["probe"][:4].to_dict() == {"A": "g1", "B /// C": "g2", "C": "g3", "GENE5": "g5"}


def test_sets_that_match_few_genes_name_the_cause():
    adata = annotated()
    analyse(adata)
    with pytest.warns(gs.AnalysisWarning, match=r"another species.*ignoring case"):
        gs.tl.gene_sets(adata, {"mouse": [f"Gene{i}" for i in range(200)]})
    adata.var = adata.var[[]]
    with pytest.raises(gs.InputError, match="annotate"):
        gs.tl.gene_sets(adata, {"human": ["TP53"]})


def test_a_released_results_file_can_be_given_gene_sets():
    adata = gs.read(ROOT / "tests/released/version-1/results.h5ad")
    sets = {"some": adata.var_names[:50]}
    table = gs.tl.gene_sets(adata, sets)
    analyse(adata, group="treated", reference="control", covariates="batch")
    pd.testing.assert_frame_equal(table, gs.tl.gene_sets(adata, sets))


PLATFORM = """^PLATFORM = GPL1
!platform_table_begin
ID\tgene_assignment\tcategory
g0\tNM_1 // AA // a 5" title // 1p // 11 /// NM_2 // AA // a // 1p // 11 /// NM_3 // BB // b // 2q // 22\tmain
g1\t---
!platform_table_end
"""


def test_assignments_wrong_platforms_and_cut_files(tmp_path):
    adata, path = simulated(2), tmp_path / "GPL1.gz"
    path.write_bytes(gzip.compress(PLATFORM.encode()))
    gs.pp.annotate(adata, path)
    assert adata.var.to_numpy().tolist() == [["AA /// BB", "11 /// 22"], ["", ""]]
    with pytest.raises(gs.InputError, match=r"only 2 of the 300 features.*another platform"):
        gs.pp.annotate(simulated(), path)
    path.write_bytes(path.read_bytes()[:-25])
    with pytest.raises(gs.InputError, match="cut off"):
        gs.pp.annotate(adata, path)


@pytest.mark.parametrize(
    ("name", "probe", "symbol", "entrez"),
    [
        ("annotation/HG_U95.chip", "1000_at", "MAPK3", ""),
        ("geo-mirror/platforms/GPLnnn/GPL96/soft/GPL96_family.soft.gz", "1007_s_at", "DDR1", "780"),
        ("geo-mirror/platforms/GPLnnn/GPL97/annot/GPL97.annot.gz", "200000_s_at", "PRPF8", "10594"),
        ("soft/GPL6096_family.soft.gz", "6747202", "4933401J01Rik", "71042"),
    ],
)
def test_real_annotation(name, probe, symbol, entrez):
    adata = anndata.AnnData(np.ones((1, 1)), var=pd.DataFrame(index=[probe]))
    gs.pp.annotate(adata, outside(f"user-files/{name}"))
    assert adata.var.iloc[0].tolist() == [symbol, entrez]
    with pytest.raises(gs.InputError, match="cut off"):
        gs.pp.annotate(adata, outside("user-files/annotation/GPL10558-cut-off.annot.gz"))
