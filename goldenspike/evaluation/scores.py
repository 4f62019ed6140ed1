"""Scoring every method against the truth, and Table 3."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import clat
from clat.scoring import Path as ScorePath
from goldenspike import bundled
from goldenspike.support.atomic import write_text
from goldenspike.support.tables import markdown, write_tsv

KEYS = ["comparison", "level", "method"]


def matched_counts(path: ScorePath, fdp: float) -> dict[str, Any]:
    level = path.best_level(fdp)
    if level is None:
        return {"tp": 0, "fp": 0}
    best = np.searchsorted(path.q, level)
    return {"tp": path.tp[best], "fp": path.fp[best], "q": level}


def level_labels(table: pd.DataFrame) -> pd.Series:
    return table["comparison"].map({"nominal": "q = ", "matched": "FDP "}) + table["level"].map("{:g}".format)


def score(
    statistics: str, calls: Sequence[str], paths: Sequence[str], levels: list[float], matched: list[float]
) -> pd.DataFrame:
    truth = np.load(statistics)["truth"]
    rows = []

    def add(comparison: str, level: float, file: str, counts: dict[str, Any]) -> None:
        rows.append({"comparison": comparison, "level": level, "method": Path(file).stem, **counts})

    for index, level in enumerate(levels):
        for file in calls:
            saved = np.load(file)
            counts = {} if "failure" in saved else vars(clat.score(saved["rejected"][index], truth))
            add("nominal", level, file, counts | {"q": level, "failure": saved.get("failure")})
    for level in matched:
        for file in paths:
            saved = np.load(file)
            counts = {} if "failure" in saved else matched_counts(ScorePath(**saved), level)
            add("matched", level, file, counts | {"failure": saved.get("failure")})
    table = pd.DataFrame(rows, columns=[*KEYS, "tp", "fp", "fdp", "fnp", "q", "failure"])
    called = table["tp"] + table["fp"]
    table["fdp"] = table["fp"] / called.clip(lower=1)
    table["fnp"] = (truth.sum() - table["tp"]) / (truth.size - called).clip(lower=1)
    return table.astype({"tp": "Int64", "fp": "Int64"})


def write_table3(scores: str, source: str, tsv: str, md: str) -> None:
    """The paper's five methods. The published counts stand only beside those of the real arrays."""
    published = pd.read_csv(bundled.ROOT / "data/published/table3.tsv", sep="\t")
    table = pd.read_csv(scores, sep="\t", usecols=[*KEYS, "tp", "fp", "fdp"])
    table = table[table["method"].isin(published["method"])]
    real = source == "golden-spike"
    table = table.merge(published if real else published.head(0), how="left", on=KEYS)
    table = table.astype(dict.fromkeys(["tp", "fp", "published_tp", "published_fp"], "Int64"))
    write_tsv(table, tsv, digits=4)

    def cell(row: pd.Series) -> str:
        ours = "failed" if pd.isna(row["tp"]) else f"{row['tp']}/{row['fp']}"
        return (
            ours if pd.isna(row["published_tp"]) else f"{ours} ({row['published_tp']}/{row['published_fp']})"
        )

    table["cell"] = table.apply(cell, axis=1)
    table["Level"] = level_labels(table)
    layout = table.pivot_table("cell", "Level", "method", aggfunc="first", sort=False)
    layout = layout.rename(columns=lambda name: clat.METHODS[name].label).reset_index()
    heading = (
        "# Table 3: Golden Spike\n\nTrue/false positives; the published counts are in brackets."
        if real
        else f"# Table 3's layout on {source} data, not Golden Spike\n\nTrue/false positives."
    )
    rows = "An FDP row has the most true positives that any level gives at that realised FDP."
    write_text(md, f"{heading}\n{rows}\n\n{markdown(layout)}")
