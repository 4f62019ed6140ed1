"""Do a study's genes hold up in other people's studies of the same question?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.evaluation.paper import seed_for
from goldenspike.io import read
from goldenspike.notes import quietly
from goldenspike.pl.style import INK, MARKERS, PALETTE, panels, save
from goldenspike.support.tables import markdown
from goldenspike.tl import differential_expression

TOP = 300
BEYOND = 1.96
ALL = "all"
BLADDER = ("GSE1827", "GSE37317", "GSE89", "PMID17099711.GPL8300", "PMID17099711.GPL91")
IN_TWO_STUDIES = {"PMID17099711.GPL8300": ["X1533.13", "X1533.1"]}  # that patient is in GPL91 too
WAYS: dict[str, dict] = {
    "limma": {"preset": "limma"},
    "recommended": {"preset": "recommended"},
    "factor-adjusted": {"test": "factor-adjusted", "method": "clat-plus"},
}


@dataclass(frozen=True)
class Family:
    """Independent studies of one question."""

    studies: tuple[str, ...]
    column: str
    case: str
    control: str
    tumours_only: bool = False


FAMILIES = {
    "Invasion": Family(BLADDER, "summarystage", "invasive", "superficial"),
    "Tumour": Family(("GSE12470", "GSE51088"), "sample_type", "tumor", "healthy"),
    "Borderline": Family(("GSE51088", "GSE8842"), "sample_type", "tumor", "borderline"),
    "Clear cell": Family(("GSE6822", "GSE8842"), "histological_type", "clearcell", "ser", True),
    "Grade": Family(("GSE51088", "GSE6822", "GSE8842"), "summarygrade", "high", "low", True),
}


def read_studies(files: Sequence[str]) -> dict[str, AnnData]:
    return {Path(file).name.removesuffix("_eset.rda"): read(file) for file in files}


def members(family: Family, studies: dict[str, AnnData]) -> dict[str, AnnData]:
    """Each study's cases and controls, in `obs["side"]`, on the single genes that have 90% of their values."""
    found = {}
    for name in family.studies:
        obs = studies[name].obs
        side = obs[family.column].astype(object).map({family.case: "case", family.control: "control"})
        used = side.notna() & ~obs.index.isin(IN_TWO_STUDIES.get(name, []))
        if family.tumours_only:
            used &= obs["sample_type"].isin(["tumor"])
        values = studies[name].to_df()[used]
        values = values.loc[:, (values.notna().mean() >= 0.9) & ~values.columns.str.contains("///")]
        found[name] = AnnData(values, obs=pd.DataFrame({"side": side[used]}))
    return found


def analyse(adata: AnnData, way: str) -> pd.DataFrame:
    return differential_expression(
        adata, "side", group="case", reference="control", scale="log2", **WAYS[way]
    )


def pooled_z(tables: Sequence[pd.DataFrame]) -> pd.Series:
    """The sum of the studies' z over the root of their number, for the genes that any of them has."""
    z = pd.concat([table["z"] for table in tables], axis=1).dropna(how="all")
    return z.sum(axis=1) / np.sqrt(z.count(axis=1))


def score(evidence: pd.Series, called: pd.Series, elsewhere: pd.Series) -> dict[str, float]:
    """`evidence` is signed, and orders the genes. Those that `elsewhere` lacks are not counted."""
    evidence = evidence[evidence.index.isin(elsewhere.index)].dropna()
    agreement = elsewhere[evidence.index] * np.sign(evidence)
    of_calls = agreement[called[evidence.index]]
    return {
        "top_confirmed": (agreement[evidence.abs().nlargest(TOP).index] > BEYOND).mean(),
        "calls": of_calls.size,
        "confirmed": (of_calls > BEYOND).sum(),
        "reversed": (of_calls < 0).sum(),
    }


def draws_of(adata: AnnData, n: int | str, draws: int, rng: np.random.Generator) -> Iterator[AnnData]:
    """n samples of each side, or as many as it has."""
    sides = [np.flatnonzero(adata.obs["side"] == side) for side in ("case", "control")]
    if n == ALL:
        yield adata
        return
    for _ in range(draws):
        yield adata[np.concatenate([rng.permutation(rows)[: int(n)] for rows in sides])].copy()


@quietly()
def run(files: Sequence[str], sizes: list[int], draws: int, seed: int) -> pd.DataFrame:
    """Each study of each family, checked in the others. A row is the mean of its draws."""
    studies = read_studies(files)
    rows = []
    for question, family in FAMILIES.items():
        own = members(family, studies)
        plain = {name: analyse(adata, "limma") for name, adata in own.items()}
        for name, adata in own.items():
            elsewhere = pooled_z([table for other, table in plain.items() if other != name])
            for n in [*map(str, sizes), ALL]:
                for drawn in draws_of(
                    adata, n, draws, np.random.default_rng(seed_for(seed, question, name, n))
                ):
                    for way in WAYS:
                        table = analyse(drawn, way)
                        scores = score(table.get("priority", table["z"]), table["significant"], elsewhere)
                        rows.append({"family": question, "study": name, "n": n, "way": way} | scores)
    return pd.DataFrame(rows).groupby(["family", "study", "n", "way"], sort=False).mean().reset_index()


def overall(table: pd.DataFrame) -> pd.DataFrame:
    """The mean over the comparisons. The share reversed is that of all their calls."""
    means = table.drop(columns=["family", "study"]).groupby(["n", "way"], sort=False).mean()
    return means.assign(reversed=means["reversed"] / means["calls"]).reset_index()


def in_markdown(part: str) -> str:
    heading = "Replication: each study's genes, checked in other studies of the same question"
    table = overall(pd.read_csv(part, sep="\t")).round(3)
    return f"\n## {heading}\n\n{markdown(table)}"


def draw(part: str, target: str) -> None:
    """The recommended preset against limma, a point for each comparison."""
    table = pd.read_csv(part, sep="\t", dtype={"n": str})
    sizes = table["n"].unique()
    figure, axes = panels(1, sizes.size, (3.8, 4))
    for ax, n in zip(axes, sizes, strict=True):
        shares = table[table["n"] == n].pivot_table("top_confirmed", ["family", "study"], "way", sort=False)
        for index, (family, own) in enumerate(shares.groupby("family", sort=False)):
            ax.scatter(
                own["limma"], own["recommended"], c=PALETTE[index], marker=MARKERS[index], label=family
            )
        ax.axline((0, 0), slope=1, color=INK, linewidth=0.7)
        title = "All samples" if n == ALL else f"{n} samples a group"
        ax.set(xlim=(0, 1), ylim=(0, 1), xlabel="limma", ylabel="recommended", title=title)
    axes[0].legend(frameon=False, fontsize="small")
    figure.suptitle(f"Share of a study's top {TOP} genes that other studies confirm")
    save(figure, target)
