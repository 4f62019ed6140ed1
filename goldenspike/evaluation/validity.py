"""Simulations of the claims about masked CLAT, the empirical null and the diagnostic."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from clat import models
from clat.diagnostics import check_centre
from goldenspike.evaluation.paper import CASES, rates_table, seed_for

SIZES = (100, 1000, 5000, 50_000)
BETAS = (0.3, 0.5, 0.7)
BOTH: dict[str, Any] = {"clat": {}, "clat-masked": {}}
USELESS = {
    "clat-masked, useless covariate": {
        "method": "clat-masked",
        "covariate": lambda truth, rng: rng.uniform(size=truth.size),
    }
}
NULLS = {f"clat, {null} null": {"method": "clat", "null": null} for null in ("theoretical", "empirical")}


def _settings(
    part: str, points: list[tuple[str, float, float]], n: int
) -> Iterator[tuple[str, int, float, float, dict[str, Any]]]:
    """Each is a case, n, beta, mu or alpha, and the methods."""
    if part == "fdr":
        for size, beta in product(SIZES, BETAS):
            for case, value in (("I", 3.1), ("II", 4.0), ("III", round(beta + 0.33, 2))):
                yield case, size, beta, value, BOTH
        yield from (("global null", size, np.nan, np.nan, BOTH) for size in SIZES)
    elif part == "covariate":
        for size in (100, 5000, 50_000):
            yield from [("I", size, 0.5, 3.1, USELESS), ("global null", size, np.nan, np.nan, USELESS)]
    elif part == "power":
        yield from ((case, n, beta, value, BOTH) for case, beta, value in points if "IV" not in case)
    elif part == "shared-shift":
        yield from ((case, n, beta, value, NULLS) for case, beta, value in points if case == "IV-shared")


def simulate_part(
    part: str, points: list[tuple[str, float, float]], n: int, replicates: int, q: float, seed: int
) -> pd.DataFrame:
    """`points` are the case, beta and value of the paper's curves, and `n` their size."""
    if part == "diagnostic":
        return _false_alarms([point for point in points if point[0] == "I"], n, replicates, seed)
    tables = []
    for case, size, beta, value, methods in _settings(part, points, n):
        model = CASES[case](size, beta, value) if case in CASES else models.case_1(size, np.inf, 0)
        seeds = seed_for(seed, case, size, beta, value)
        table = rates_table(model, size, methods, q=q, replicates=replicates, seed=seeds)
        tables.append(
            pd.DataFrame({"case": case, "n": size, "beta": beta, "value": value}, table.index).join(table)
        )
    return pd.concat(tables) if tables else pd.DataFrame(columns=["case"])


def _false_alarms(points: list[tuple[str, float, float]], n: int, replicates: int, seed: int) -> pd.DataFrame:
    rows = []
    for case, beta, value in points:
        model = CASES[case](n, beta, value)
        rng = np.random.default_rng(seed_for(seed, "diagnostic", n, beta, value))
        alarms = sum(bool(check_centre(model.sample(n, rng)[0])) for _ in range(replicates))
        rows.append((case, n, beta, value, alarms / replicates))
    return pd.DataFrame(rows, columns=["case", "n", "beta", "value", "share_warned"])
