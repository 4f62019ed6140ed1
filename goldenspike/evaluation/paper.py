"""The paper's simulations. Each one's seed comes from its setting, so the order of jobs doesn't matter."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import clat
from clat import models, oracles
from clat.simulation import mean_and_se, simulate
from goldenspike import bundled

CASES: dict[str, Any] = {
    "I": models.case_1,
    "II": models.case_2,
    "III": models.case_3,
    "IV-shared": models.case_4,
    "IV-separate": partial(models.case_4, shared=False),
}
TABLE_1 = {"beta": 0.2, "alpha": 0.5}
# A fixed model whose oracle region is an interior interval, as Theorem 5 assumes.
CONVERGENCE_MODEL = models.normal_signal(0.2, 2.3, 0.35)


def seed_for(seed: int, *setting: object) -> list[int]:
    return [seed, zlib.crc32(" ".join(map(str, setting)).encode())]


def _as_in_the_paper(methods: Sequence[str], one_sided: bool) -> dict[str, dict[str, Any]]:
    special: dict[str, dict[str, Any]] = {
        "lfdr-sc": {"pi1": 0.0},
        "lfdr-em": {"components": 1 if one_sided else 2},
    }
    return {method: special.get(method, {}) for method in methods}


def rates_table(
    model: models.TwoGroupModel, n: int, methods: Mapping[str, Any], **options: Any
) -> pd.DataFrame:
    rates = simulate(model, n, methods, **options)
    return pd.DataFrame([{"method": label, **asdict(each)} for label, each in rates.items()])


def _published(name: str) -> pd.DataFrame:
    return pd.read_csv(bundled.ROOT / f"data/published/{name}.tsv", sep="\t")


def table1(n: int, replicates: int, q: float, seed: int) -> pd.DataFrame:
    model = models.case_3(n, TABLE_1["beta"], TABLE_1["alpha"])
    methods = _as_in_the_paper(
        ["lfdr-locfdr", "lfdr-sc", "bh", "clat", "clat-masked", "lfdr-oracle"], one_sided=True
    )
    methods["clat-true-pi1"] = {"method": "clat", "pi1": model.pi1}
    table = rates_table(model, n, methods, q=q, replicates=replicates, seed=seed_for(seed, "table1", n))
    first = ["method", "et", "ev", "mfdr", "fdr"]
    return table[first].merge(_published("table1"), how="left").join(table.drop(columns=first))


def table2(n: int, replicates: int, seed: int) -> pd.DataFrame:
    """r is the rank, from the top, of the largest signal."""
    table = _published("table2")
    results = []
    for beta, sigma, mu in table[["beta", "sigma", "mu"]].itertuples(index=False):
        model = models.normal_signal(n**-beta, mu, sigma)
        rng = np.random.default_rng(seed_for(seed, "table2", n, beta, sigma, mu))
        samples = (model.sample(n, rng) for _ in range(replicates))
        ranks = np.array([np.count_nonzero(x >= x[truth].max()) for x, truth in samples], dtype=float)
        results.append((*mean_and_se(ranks), ranks.std(ddof=1), replicates))
    ours = pd.DataFrame(results, columns=["mean_r", "mean_r_se", "sd_r", "replicates"])
    return table[["beta", "sigma", "mu"]].join(ours).join(table["published_mean_r"])


def case(
    case: str, beta: float, value: float, n: int, methods: Sequence[str], replicates: int, q: float, seed: int
) -> pd.DataFrame:
    """One point of a curve. `value` is mu, or in Case III alpha."""
    model = CASES[case](n, beta, value)
    chosen = _as_in_the_paper(methods, model.alternative != "two-sided")
    table = rates_table(
        model, n, chosen, q=q, replicates=replicates, seed=seed_for(seed, case, n, beta, value)
    )
    setting = {
        "case": case,
        "beta": beta,
        "value": value,
        "region_exists": bool(oracles.region_exists(model, q)),
    }
    return pd.DataFrame(setting, table.index).join(table)


def convergence(sizes: Sequence[int], replicates: int, q: float, seed: int) -> pd.DataFrame:
    """Theorem 5: how far the share that CLAT rejects is from the oracle interval's probability."""
    model = CONVERGENCE_MODEL
    rows = []
    ideal = oracles.clat_interval(model, q).probability
    for n in sizes:
        rng = np.random.default_rng(seed_for(seed, "convergence", n))
        samples = (model.sample(n, rng)[0] for _ in range(replicates))
        calls = np.array(
            [clat.Procedure(x, "clat", "greater", pi1=model.pi1).at(q).n_rejected for x in samples]
        )
        rows.append((n, ideal, *mean_and_se(np.abs(calls / n - ideal))))
    table = pd.DataFrame(rows, columns=["n", "oracle_share", "error", "error_se"])
    line = stats.linregress(np.log(table["n"]), np.log(table["error"]))
    return table.assign(slope=line.slope, slope_se=line.stderr)


def oracle_table(q: float) -> pd.DataFrame:
    """Theorems 1 to 3, on a monotone ratio, one that is not, and the paper's bounded one."""
    examples = {
        "N(2.3, 1) against N(0, 1)": models.normal_signal(0.2, 2.3, 1),
        "N(2.3, 0.35^2) against N(0, 1)": CONVERGENCE_MODEL,
        "noncentral t(4, 1) against t(4)": models.TwoGroupModel(stats.t(4), stats.nct(4, 1), 0.2),
    }
    rows = []
    for name, model in examples.items():
        setting = {"model": name, "pi1": model.pi1, **asdict(oracles.region_exists(model, q))}
        for oracle in (oracles.rejection_set, oracles.clat_interval, oracles.bh_interval):
            region = oracle(model, q)
            ends = " ".join(f"[{low:.3f}, {high:.3f}]" for low, high in region.intervals) or "empty"
            rows.append(setting | {"oracle": oracle.__name__} | asdict(region) | {"intervals": ends})
    return pd.DataFrame(rows)
