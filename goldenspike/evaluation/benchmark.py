"""Every test, null and method on data with known truth."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

import clat
from clat.scoring import score_path
from goldenspike.datasets.public import READERS
from goldenspike.evaluation import replication
from goldenspike.evaluation.cohort import CALLS_OF_PRESETS, in_markdown
from goldenspike.evaluation.scores import level_labels, matched_counts
from goldenspike.stats.inference.tests import TESTS
from goldenspike.support.atomic import write_text
from goldenspike.support.tables import markdown, write_tsv
from goldenspike.tl import differential_expression

SETTING = ["dataset", "test", "null", "method", "covariate"]
COLUMNS = [*SETTING, "comparison", "level", "tp", "fp", "fdp", "signals", "warning", "failure"]


def run(source: str, files: Sequence[str], target: str, **settings: Any) -> None:
    write_tsv(compare(source, READERS[source](*map(Path, files)), **settings), target, digits=4)


def compare(
    name: str, adata: AnnData, methods: Sequence[str], levels: list[float], matched: list[float]
) -> pd.DataFrame:
    reference, group = adata.obs["condition"].cat.categories
    truth = adata.var["truth"].to_numpy()
    rows = []
    for test in TESTS:
        table = differential_expression(adata, "condition", group=group, reference=reference, test=test)
        for null, method in product(("theoretical", "empirical"), methods):
            takes_covariate = "covariate" in clat.METHODS[method].options
            for covariate in ["mean_expression", None] if takes_covariate else [None]:
                setting = dict(zip(SETTING, (name, test, null, method, covariate), strict=True))
                options = {"method": method, "null": null, "covariate": table.get(covariate)}
                rows += [setting | row for row in _counts(table["z"], options, truth, levels, matched)]
    for preset, column in ((each, name) for each, names in CALLS_OF_PRESETS.items() for name in names):
        table = differential_expression(adata, "condition", group=group, reference=reference, preset=preset)
        setting = dict(zip(SETTING, (name, f"preset {preset}", "theoretical", column, None), strict=True))
        rows.append(
            setting | {"comparison": "nominal", "level": 0.05} | vars(clat.score(table[column], truth))
        )
    scores = pd.DataFrame(rows, columns=COLUMNS).astype({"tp": "Int64", "fp": "Int64"})
    return scores.assign(fdp=scores["fp"] / (scores["tp"] + scores["fp"]).clip(lower=1), signals=truth.sum())


def _counts(
    z: pd.Series, options: dict[str, Any], truth: Any, levels: list[float], matched: list[float]
) -> Iterator[dict[str, Any]]:
    nominal_rows = [{"comparison": "nominal", "level": level} for level in levels]
    matched_rows = [{"comparison": "matched", "level": level} for level in matched]
    try:
        procedure = clat.Procedure(z, **options)
    except clat.FitError as error:
        yield from (row | {"failure": str(error)} for row in nominal_rows + matched_rows)
        return
    for level, row in zip(levels, nominal_rows, strict=True):
        result = procedure.at(level)
        yield row | vars(clat.score(result.rejected, truth)) | {"warning": " ".join(result.warnings) or None}
    path = score_path(procedure, truth, max(matched))
    for level, row in zip(matched, matched_rows, strict=True):
        yield row | matched_counts(path, level)


def summarise(
    parts: Sequence[str], tsv: str, md: str, cohort: Sequence[str] = (), replicated: str | None = None
) -> None:
    table = pd.concat([pd.read_csv(part, sep="\t", dtype={"tp": "Int64", "fp": "Int64"}) for part in parts])
    write_tsv(table, tsv)
    table["method"] += table["covariate"].notna().map({True: " with mean expression", False: ""})
    table["cell"] = (table["tp"].astype("string") + "/" + table["fp"].astype("string")).fillna("failed")
    table["column"] = level_labels(table)
    text = "# Benchmark on known truth\n\n"
    text += "True/false positives. An FDP column has the best of all levels at that realised FDP.\n"
    for (name, signals), rows in table.groupby(["dataset", "signals"], sort=False):
        layout = rows.pivot_table("cell", ["test", "null", "method"], "column", aggfunc="first", sort=False)
        text += f"\n## {name} ({signals:,} true signals)\n\n{markdown(layout.fillna('').reset_index())}"
    if replicated:
        text += replication.in_markdown(replicated)
    write_text(md, text + in_markdown(cohort))
