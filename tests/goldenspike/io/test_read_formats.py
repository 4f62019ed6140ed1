"""Each named format, on a small invented file."""

import pytest
from small_files import GDS

import goldenspike as gs

VALUES = [[1.5, 3.5], [2.5, 4.5]]
SERIES = """!Series_title\t"Invented"
!Sample_title\t"first"\t"second"
!Sample_geo_accession\t"GSM1"\t"GSM2"
!Sample_characteristics_ch1\t"tissue: liver"\t"age: 40"
!Sample_characteristics_ch1\t"age: 31"\t"time: 10:30"
!Sample_characteristics_ch1\t""\t"tissue: lung"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"
7892501\t1.5\t2.5
7892502\t3.5\t4.5
!series_matrix_table_end
"""
GCT = "#1.2\n2\t2\nNAME\tDescription\tx\ty\na\tna\t1.5\t2.5\nb\tna\t3.5\t4.5\n"
GCT3 = "#1.3\n2\t2\t1\t2\nid\tentrez\tx\ty\nkind\tna\tdrug\tnone\n"
GCT3 += "dose\tna\t10\t-666\na\t11\t1.5\t2.5\nb\t12\t3.5\t4.5\n"
MAGE = "Hybridization REF\tx\tx\ty\ty\nReporter REF\tSignal\tp-value\tSignal\tp-value\n"
MAGE += "a\t1.5\t0\t2.5\t1\nb\t3.5\t0\t4.5\t1\n"


def test_series_matrix(read):
    adata = read(SERIES)
    assert adata.X.tolist() == VALUES and list(adata.var_names) == ["7892501", "7892502"]
    assert adata.obs[["title", "tissue", "age"]].to_numpy().tolist() == [
        ["first", "liver", 31],
        ["second", "lung", 40],
    ]
    assert adata.obs["time"].isna().tolist() == [True, False] and adata.obs["time"].iloc[1] == "10:30"


def test_geo_says_log10(read):
    with pytest.warns(gs.AnalysisWarning, match="log10"):
        read(SERIES.replace("!Sample_title", '!Sample_data_processing\t"log10 ratios"\t""\n!Sample_title'))


def test_gds(read):
    adata = read(GDS)
    assert adata.X.tolist() == VALUES and list(adata.obs["disease state"]) == ["well", "ill"]
    assert list(adata.var) == ["IDENTIFIER", "Gene ID"]


@pytest.mark.parametrize(("labels", "expected"), [("0 1", ["WT", "MUT"]), ("MUT WT", ["MUT", "WT"])])
def test_gct_with_cls(read, labels, expected):
    adata = read(GCT, f"2 2 1\n#WT MUT\n{labels}\n")
    assert adata.X.tolist() == VALUES and list(adata.obs["class"]) == expected


def test_gct_with_metadata(read):
    adata = read(GCT3)
    assert adata.X.tolist() == VALUES and list(adata.var["entrez"]) == ["11", "12"]
    assert list(adata.obs["kind"]) == ["drug", "none"] and adata.obs["dose"].isna().tolist() == [False, True]


def test_mage_tab_with_sdrf(read):
    sdrf = "Source Name\tProtocol REF\tProtocol REF\tHybridization Name\tFactor Value[dose]\n"
    adata = read(MAGE, sdrf + "p\tP1\tP2\ty\thigh\nq\tP1\tP2\tx\tlow\nq\tP1\tP3\tx\tlow\n")
    assert adata.X.tolist() == VALUES and list(adata.obs["Factor Value[dose]"]) == ["low", "high"]
    assert read(MAGE, quantity="p-value").X.tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    "columns", ["AVG_Signal-x\tNARRAYS-x\tAVG_Signal-y", "x.AVG_Signal\tx.NARRAYS\ty.AVG_Signal"]
)
def test_genome_studio(read, columns):
    preamble = "Illumina Inc. GenomeStudio version 1.9.0\nNormalization = none\n\n"
    adata = read(f"{preamble}TargetID\tProbeID\t{columns}\nA\t10\t1.5\t1\t2.5\nB\t20\t3.5\t1\t4.5\n")
    assert adata.X.tolist() == VALUES and list(adata.obs_names) == ["x", "y"]
    assert list(adata.var_names) == ["10", "20"] and list(adata.var) == ["TargetID"]


def test_affymetrix_power_tools(read):
    text = "#%guid=1\n#%program=apt\n#####\nprobeset_id\tx.CEL\ty.CEL\n10\t1.5\t2.5\n20\t3.5\t4.5\n"
    assert read(text).X.tolist() == VALUES


@pytest.mark.parametrize(
    ("matrix", "sheet", "message"),
    [
        (SERIES.replace("7892501\t1.5\t2.5\n7892502\t3.5\t4.5\n", ""), None, "holds no values"),
        (SERIES[:-30], None, "cut off: it ends at line 10"),
        (SERIES.replace("\t4.5", ""), None, "line 10 has 2"),
        (GDS[:-20], None, "cut off"),
        ("^SERIES = GSE1\n", None, "series matrix file"),
        (GCT.rpartition("b\tna")[0], None, "declares 2 features"),
        (GCT, "3 2 1\n# A B\n0 0 1\n", "3 labels, but the matrix has 2"),
        (GCT, "2 2 1\n# A B\n1 0\n", "unclear"),
        (MAGE.replace("p-value", "Normalized"), None, "`quantity=`"),
    ],
)
def test_faults_are_named(read, matrix, sheet, message):
    with pytest.raises(gs.InputError, match=message):
        read(matrix, sheet)
