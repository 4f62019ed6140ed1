"""False calls with unequal groups, and with array weights: on simulated noise, and on the leukaemia patients'."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats
from goldenspike.evaluation.paper import seed_for
from goldenspike.io import read
from goldenspike.notes import quietly
from goldenspike.support.in_memory import dense
from goldenspike.tl import differential_expression

WAYS: dict[str, dict] = {
    "no preset": {},
    "welch": {"test": "welch"},
    "limma": {"preset": "limma"},
    "array weights": {"preset": "limma", "weights": "arrays"},
    "adaptive": {"test": "adaptive", "method": "clat-tail"},
    "recommended": {"preset": "recommended"},
}
SIZES = [(2, 2), (2, 3), (2, 4), (2, 10), (3, 3), (3, 5), (3, 6), (3, 10), (4, 7), (4, 8), (4, 20), (5, 8)]
SIZES += [(5, 10), (5, 30), (6, 10), (8, 14), (8, 30), (10, 10), (10, 18), (15, 30), (15, 100)]
_FEATURES = 10_000


def _planted(
    noise: Floats, n_small: int, sd: Floats, ways: list[str], rng: np.random.Generator
) -> Iterator[dict]:
    """Plant signals in 5% of the features of the first `n_small` samples, and score each way's calls."""
    n_large = len(noise) - n_small
    truth = rng.random(sd.size) < 0.05
    values = noise.copy()
    values[:n_small] += truth * rng.normal(size=sd.size) * sd * 3.5 * np.sqrt(1 / n_small + 1 / n_large)
    obs = pd.DataFrame({"side": ["small"] * n_small + ["large"] * n_large}).rename(index=str)
    for way in ways:
        table = differential_expression(
            AnnData(values, obs=obs), "side", group="small", reference="large", scale="log2", **WAYS[way]
        )
        calls = table["significant"].to_numpy()
        yield {
            "sizes": f"{n_small} v {n_large}",
            "way": way,
            "true_calls": (calls & truth).sum(),
            "fdp": (calls & ~truth).sum() / max(calls.sum(), 1),
        }


def _simulated(sizes: tuple[int, int], rng: np.random.Generator) -> Iterator[dict]:
    sd = 0.3 * np.sqrt(4 / rng.chisquare(4, _FEATURES))
    noise = rng.normal(rng.uniform(5, 12, _FEATURES), sd, (sum(sizes), _FEATURES))
    return _planted(noise, sizes[0], sd, ["no preset", "welch"], rng)


def _of_patients(
    patients: Floats, sizes: tuple[int, int], times: float, ways: list[str], rng: np.random.Generator
) -> Iterator[dict]:
    """The first group's departures from the mean are multiplied by `times`."""
    mean = patients.mean(axis=0)
    noise = rng.choice(patients, sum(sizes), replace=False)
    noise[: sizes[0]] = mean + times * (noise[: sizes[0]] - mean)
    return _planted(noise, sizes[0], patients.std(axis=0, ddof=1), ways, rng)


@quietly()
def run(files: Sequence[str], draws: int, seed: int) -> pd.DataFrame:
    """A row for each kind of noise, pair of sizes and way, with the means of its draws."""
    adata = read(files[0])
    is_alike = adata.obs["BT"].str.startswith("B") & (adata.obs["mol.biol"] == "NEG")
    patients = dense(adata)[is_alike.to_numpy(dtype=bool)]
    rng = np.random.default_rng(seed_for(seed, "unequal"))
    checks = [("simulated", _simulated(sizes, rng)) for sizes, _ in product(SIZES, range(draws))]
    for times, _ in product((0.5, 1, 1.3, 2), range(draws)):
        ways = ["no preset", "welch", "adaptive", "recommended"]
        checks.append((f"patients, sd times {times}", _of_patients(patients, (3, 30), times, ways, rng)))
    for n, _ in product((3, 6, 18), range(draws)):
        checks.append(("patients", _of_patients(patients, (n, n), 1, ["limma", "array weights"], rng)))
    table = pd.DataFrame({"noise": noise} | row for noise, check in checks for row in check)
    means = table.groupby(["noise", "sizes", "way"], sort=False)
    return means.agg(
        true_calls=("true_calls", "mean"), fdp=("fdp", "mean"), fdp_se=("fdp", "sem")
    ).reset_index()
