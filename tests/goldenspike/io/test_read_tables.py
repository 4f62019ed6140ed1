"""Plain tables, as people and programs save them."""

import gzip
import lzma
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers import simulated

import goldenspike as gs

CLEAN = "id\ta-1\t1A2\n00123\t1.5\t4\n1e5\tNA\t5.5\nNA\t3.25\t6\n"
VALUES = [[1.5, np.nan, 3.25], [4, 5.5, 6]]
CSV = CLEAN.replace("\t", ",")
ROWS = CLEAN.partition("\n")[2]
REFERENCE = Path(__file__).parents[1] / "reference"


def check(adata):
    assert list(adata.var_names) == ["00123", "1e5", "NA"]
    assert list(adata.obs_names) == ["a-1", "1A2"]
    np.testing.assert_array_equal(adata.X, VALUES)


def said(adata):
    return " ".join(adata.uns["goldenspike"]["notes"])


SAME = {
    "tsv": CLEAN,
    "csv": CSV,
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(".", ","),
    "lined up with spaces": CLEAN.replace("\t", "   "),
    "padded": CSV.replace(",", " , "),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "blank rows": "\n" + CSV.replace("\n", "\n\n,,\n \n"),
    "title": "Liver study, March\n\n" + CSV,
    "padded title": "Liver study,,\n,,\n" + CSV,
    "comments": "# made by a script, v2\n#%key=value\n" + CSV + "# end\n",
    "commented header": "#" + CLEAN,
    "excel's sep line": "sep=,\n" + CSV,
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators in rows only": "id\ta-1\t1A2\n" + ROWS.replace("\n", "\t\n"),
    "ids last": "a-1,1A2,id\n1.5,4,00123\nNA,5.5,1e5\n3.25,6,NA\n",
    "write.table": '"a-1" "1A2"\n"00123" 1.5 4\n"1e5" NA 5.5\n"NA" 3.25 6\n',
    "write.table with tabs": "a-1\t1A2\n" + ROWS,
    "write.csv": '"","a-1","1A2"\n' + ROWS.replace("\t", ","),
    "stacked": CLEAN.replace("NA\t3.25", "\nSecond part\t\t\nid\ta-1\t1A2\nNA\t3.25"),
    **{f"missing as {word!r}": CLEAN.replace("\tNA", f"\t{word}") for word in ("NaN", "null", "#N/A", "")},
}


@pytest.mark.parametrize("form", SAME)
def test_same_as_the_clean_file(read, form):
    check(read(SAME[form]))


def test_windows_1252(read):
    adata = read(CLEAN.replace("a-1", "5µg é").encode("cp1252"))
    assert adata.obs_names[0] == "5µg é" and "cp1252" in said(adata)


def test_r_files():
    check(gs.read(REFERENCE / "matrix.rds"))
    frame = gs.read(REFERENCE / "objects.rda", sheet="frame")
    check(frame)
    assert list(frame.var["symbol"]) == ["A", "B", "C"]
    with pytest.raises(gs.InputError, match="'tiny', 'frame'"):
        gs.read(REFERENCE / "objects.rda")


def test_h5ad(tmp_path):
    original = simulated()
    original.write_h5ad(tmp_path / "m.h5ad")
    adata = gs.read((tmp_path / "m.h5ad").rename(tmp_path / "m.txt"))
    assert (adata.X == original.X).all() and list(adata.obs["condition"]) == list(original.obs["condition"])


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "m.xlsx"
    book.active.append(["Read me first"])
    for title, factor in (("values", 1), ("doubled", 2)):
        sheet = book.create_sheet(title)
        for row in (
            ["id", "x", "y"],
            [7892501, 1.5 * factor, 2.5],
            ["00123", 3.5, 4.5],
            ["c", None, 0.1 + 0.2],
        ):
            sheet.append(row)
        book.save(path)
        if factor == 1:
            adata = gs.read(path)
            assert list(adata.var_names) == ["7892501", "00123", "c"] and "'values'" in said(adata)
            np.testing.assert_allclose(adata.X, [[1.5, 3.5, np.nan], [2.5, 4.5, 0.3]])
    with pytest.raises(gs.InputError, match=r"'values', 'doubled'.*`sheet=`"):
        gs.read(path)
    assert gs.read(path, sheet="doubled").X[0, 0] == 3


def test_annotation_and_statistics_stay_out_of_the_matrix(read):
    header = "id,note,EntrezID,stat3_ko,stat3_ko Detection Pval,P1,logFC,t,adj.P.Val,chr\n"
    adata = read(header + "a,x,0017,1.5,0.1,2.5,1,2,0.3,1\nb,y,18,3.5,0.2,4.5,1,2,0.3,X\n")
    assert list(adata.obs_names) == ["stat3_ko", "P1"]
    assert list(adata.var["EntrezID"]) == ["0017", "18"] and "note" in adata.var


def test_the_sheet_picks_the_columns(read):
    adata = read("id,score,x,Mean,y\na,9.5,1,2,3\nb,8.5,4,5,6\n", "sample,group\ny,b\nMean,b\nx,a\n")
    assert list(adata.obs_names) == ["x", "Mean", "y"] and "'score'" in said(adata)


def test_samples_in_rows(read):
    text = "sample,kind,00123,1e5,NA\na-1,x,1.5,,3.25\n1A2,y,4,5.5,6\n"
    check(read(text, "sample,group\n1A2,b\na-1,a\n"))
    adata = read(text, samples_in_rows=True)
    check(adata)
    assert list(adata.obs["kind"]) == ["x", "y"]


def test_thousands(read):
    assert read("id\tx\ty\na\t1,234.5\t2\nb\t2,000\t3.5\n").X[0].tolist() == [1234.5, 2000]
    assert read("id;x;y\na;1.234,5;2\nb;2.000;3,5\n").X[0].tolist() == [1234.5, 2000]
    unclear = "id\tx\ty\na\t1,234\t2\nb\t2,500\t3\n"
    with pytest.raises(gs.InputError, match="decimals or thousands"):
        read(unclear)
    assert read(unclear, decimal=",").X[0, 0] == 1.234
    assert read(unclear, decimal=".").X[0, 0] == 1234


@pytest.mark.parametrize(
    ("new_id", "message"), [("00123", "repeated"), ("1-Mar", "dates"), ("2-Sep", "dates")]
)
def test_doubtful_ids_are_kept_with_a_warning(read, new_id, message):
    with pytest.warns(gs.AnalysisWarning, match=message):
        assert list(read(CLEAN.replace("1e5", new_id)).var_names) == ["00123", new_id, "NA"]


BAD = {
    "text among numbers": (
        CLEAN.replace("\n1e5", "\n\n1e5").replace("5.5", "high"),
        r"line 4 \('1e5'\), column '1A2': 'high'",
    ),
    "mostly text": ("id,x,y\na,1.5,n.d.\nb,2.5,n.d.\nc,3.5,4.5\n", "'n.d.' is not a number"),
    "a lone decimal comma": (CLEAN.replace("5.5", "5,500"), "'5,500' is not a number"),
    "short row": (CLEAN.replace("\t5.5", ""), "line 3 has 2 cell"),
    "long row": (CLEAN.replace("5.5", "5.5\t7"), "line 3 has 4 cell"),
    "cut in a row": (CLEAN[:-5], "line 4 has 2 cell"),
    "cut in a number": (
        "id,x,y\n" + "".join(f"g{i},1.25,2.75\n" for i in range(9))[:-2],
        "line 10 seems cut",
    ),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-10], "cut off or damaged.*line"),
    "stray quotes": ('id,n,x\na,"b,1.5\nc,d,2.5\ne,f",3.5\ng,h,4.5\ni,j,5.5\n', "line 2: a quote"),
    "no ids": ("x,y\n1.5,2.5\n3.5,4.5\n", "'x', looks like a sample"),
    "no header": ("g1,1.5,2.5\ng2,3.5,4.5\n", "no header"),
    "repeated sample": (CLEAN.replace("1A2", "a-1"), "more than one sample called 'a-1'"),
    "two tables of the same rows": (CLEAN + CLEAN, "line 5 starts a second table"),
    "empty": ("", "empty"),
    "header alone": ("id,x,y\n", "no rows"),
    "binary": (bytes(range(256)), "binary"),
    "cut h5ad": (b"\x89HDF\r\n", "cut off"),
    "cut workbook": (b"PK\x03\x04abc", "damaged workbook"),
    "cut rds": (b"X\n\0\0\0\2\0\0", "damaged"),
}


@pytest.mark.parametrize("fault", BAD)
def test_faults_are_named(read, fault):
    content, message = BAD[fault]
    with pytest.raises(gs.InputError, match=message):
        read(content)


@pytest.mark.parametrize("variable", ["GOLDENSPIKE_MAX_LINE_MB", "GOLDENSPIKE_MAX_UNPACKED_MB"])
def test_limits(read, monkeypatch, variable):
    content = gzip.compress(CLEAN.replace("id", "i" * 5000).encode())
    check(read(content))
    monkeypatch.setenv(variable, "0.001")
    with pytest.raises(gs.InputError, match=variable):
        read(content)


# Sample sheets


@pytest.mark.parametrize(
    "ids", [("a-1", "1A2"), ("a.1", "X1A2"), ("A-1", "1a2"), ("a-1.CEL", "1A2.cel.gz"), (" a-1", "1 A2")]
)
def test_sheets_are_joined_by_id(read, ids):
    adata = read(CLEAN, f"row;name;group;dose;code\n1;{ids[1]};second;0,5;007\n2;{ids[0]};first;2;8\n")
    check(adata)
    assert adata.obs[["group", "dose", "code"]].to_numpy().tolist() == [
        ["first", 2, "8"],
        ["second", 0.5, "007"],
    ]
    assert ("spelling" in said(adata)) == (ids != ("a-1", "1A2"))


def test_a_data_frame_as_the_sheet(read, tmp_path):
    sheet = read(CLEAN, "id,group\na-1,x\n1A2,y\n").obs.iloc[::-1]
    assert list(gs.read(tmp_path / "m", sheet).obs["group"]) == ["x", "y"]


@pytest.mark.parametrize(
    ("matrix", "sheet", "message"),
    [
        (CLEAN, "id,group\na-1,x\n1B2,y\n", "'1B2'.*Only in the matrix: '1A2'"),
        ("id,CD4+,CD4-,z\ng,1,2,3\n", "id,group\nCD4.,x\nz,y\n", r"Only in the matrix: 'CD4\+', 'CD4-'"),
        (CLEAN, "id,group\na-1,x\n1A2,y\n1A2,x\n", "disagree for '1A2'"),
        (CLEAN, "this,partner\na-1,1A2\n1A2,a-1\n", "`sample_column=`"),
        (CLEAN, "a-1,x\n1A2,y\n", "Add a first row"),
    ],
)
def test_sheets_that_do_not_fit(read, matrix, sheet, message):
    with pytest.raises(gs.InputError, match=message):
        read(matrix, sheet)


def test_a_sheet_with_more_samples(read):
    with pytest.warns(gs.AnalysisWarning, match="not in the matrix: 'lost'"):
        check(read(CLEAN, "id,group\na-1,x\n1A2,y\nlost,y\n"))
