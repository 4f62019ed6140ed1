import pandas as pd
from helpers import workflow

from goldenspike.evaluation import paper

SMALL = """
simulation: {n_features: 500}
paper:
  table1: {replicates: 5}
  table2: {n: 1e4, replicates: 5}
  convergence: {sizes: [1000, 3000, 10000], replicates: 5}
  cases: {n: 500, replicates: 4}
  points: 2
  curves: [{case: IV-shared, beta: 0.3, from: 2.4, to: 3.8}]
"""


def test_a_small_version_of_the_target(tmp_path):
    (tmp_path / "small.yaml").write_text(SMALL)
    workflow(tmp_path, "paper", "--configfile", "small.yaml")
    results = tmp_path / "results/paper"
    figures = {"figure1", "figure2", "s-curves", "convergence", "case-IV-shared"}
    assert {file.stem for file in results.glob("*.png")} == figures
    table1, table2, cases = (
        pd.read_csv(results / f"{name}.tsv", sep="\t") for name in ("table1", "table2", "cases")
    )
    assert table1.set_index("method").loc["clat", "published_et"] == 390
    assert list(table2)[:4] == ["beta", "sigma", "mu", "mean_r"] and (table2["mean_r"] >= 1).all()
    assert len(cases) == 12

    # A point gives the same numbers when it is run alone, and only a lost one is run again.
    alone = paper.case("IV-shared", 0.3, 3.8, n=500, methods=["clat"], replicates=4, q=0.1, seed=0)
    assert cases.query("value == 3.8 and method == 'clat'")["et"].item() == alone["et"].item()
    lost, kept = sorted((results / "points").iterdir())
    before = (results / "cases.tsv").read_bytes(), kept.stat().st_mtime_ns
    lost.unlink()
    for made_from_it in (results / "cases.tsv", results / "curves/IV-shared_0.3.tsv"):
        made_from_it.unlink()
    workflow(tmp_path, "results/paper/cases.tsv", "--configfile", "small.yaml")
    assert ((results / "cases.tsv").read_bytes(), kept.stat().st_mtime_ns) == before
