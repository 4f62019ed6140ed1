"""Checks of the meta-analysis: in a study that was left out, on unrelated studies, and on simulated ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import clat
from goldenspike.evaluation.paper import seed_for
from goldenspike.evaluation.replication import FAMILIES, analyse, members, pooled_z, read_studies, score
from goldenspike.notes import Notes, quietly
from goldenspike.options import Combining
from goldenspike.record.layout import load
from goldenspike.stats.meta.models import MODELS
from goldenspike.tl.meta import combine
from goldenspike.tl.study_effects import StudyEffects, effects_in

Row = tuple[str, str, dict[str, Any]]  # the check, the model, and its figures


def _combined(studies: dict[str, StudyEffects], model: Any) -> pd.DataFrame:
    return combine(studies, Combining(model=model), Notes()).table


def left_out(bladder: dict[str, StudyEffects], tables: dict[str, pd.DataFrame]) -> Iterator[Row]:
    for fifth in bladder:
        four = {name: each for name, each in bladder.items() if name != fifth}
        elsewhere = pooled_z([tables[fifth]])
        check = "Four bladder studies, checked in the fifth"
        largest = tables[max(four, key=lambda name: four[name].n_samples)]
        yield check, "largest study", score(largest["z"], largest["significant"], elsewhere)
        for model in MODELS:
            table = _combined(four, model)
            yield check, model, score(table["z"], table["significant"], elsewhere)


def unrelated(bladder: Sequence[StudyEffects], ovary: Sequence[StudyEffects]) -> Iterator[Row]:
    for model in MODELS:
        calls = [
            _combined(
                {
                    "one": one,
                    "other": replace(other, genes=other.genes.assign(effect=sign * other.genes["effect"])),
                },
                model,
            )["significant"].sum()
            for one, other, sign in product(bladder, ovary, (1, -1))
        ]
        yield (
            f"A bladder study with an ovary one, {len(calls)} pairs",
            model,
            {"calls": np.median(calls), "with_any": np.mean(np.array(calls) > 0)},
        )


def simulated(draws: int, seed: int, n_genes: int = 5000) -> Iterator[Row]:
    """A tenth of the genes have an effect from N(0, 1). Studies have 5 to 30 samples a group."""
    truth = np.arange(n_genes) < n_genes // 10
    for k, (tau, heavy) in product((2, 3, 5, 10), ((0, False), (0.5, False), (0.5, True))):
        rng = np.random.default_rng(seed_for(seed, "meta", k, tau, heavy))
        for _ in range(draws):
            u = np.tile(np.sqrt(2 / rng.integers(5, 31, k)), (n_genes, 1))
            taus = tau * np.sqrt(2 / rng.chisquare(4, (n_genes, 1))) if heavy else tau
            d = (
                truth[:, None] * rng.normal(size=(n_genes, 1))
                + rng.normal(0, taus, u.shape)
                + rng.normal(0, u)
            )
            for name, model in MODELS.items():
                found = clat.score(
                    clat.Procedure(model.fit(d, u).combination.z, "clat-tail").at(0.05).rejected, truth
                )
                check = f"Simulated, {k} studies, tau {tau}{', heavy tails' if heavy else ''}"
                yield check, name, {"fdp": found.fdp, "power": found.tp / truth.sum()}


@quietly()
def run(files: Sequence[str], draws: int, seed: int) -> pd.DataFrame:
    studies = read_studies(files)
    effects = dict[tuple[str, str], StudyEffects]()
    tables = {}
    for question, family in FAMILIES.items():
        for name, adata in members(family, studies).items():
            tables[name] = analyse(adata, "limma")
            effects[question, name] = effects_in(adata, load(adata, "de"))
    bladder = {name: each for (question, name), each in effects.items() if question == "Invasion"}
    ovary = [each for (question, _), each in effects.items() if question != "Invasion"]
    rows = [
        *left_out(bladder, tables),
        *unrelated(list(bladder.values()), ovary),
        *simulated(5 * draws, seed),
    ]
    table = pd.DataFrame({"check": check, "model": model} | figures for check, model, figures in rows)
    means = table.groupby(["check", "model"], sort=False).mean()
    return means.assign(reversed=means["reversed"] / means["calls"]).reset_index()
