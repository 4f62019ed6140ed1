"""Multiple testing on long vectors. The peers are handed p-values, which we have to work out ourselves."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special, stats
from statsmodels.stats.multitest import multipletests

import clat
from benchmarks.measure import MB, Row, costs, faster, no_slower
from clat.arrays import Floats


def simulated_z(n: int, share: float) -> Floats:
    rng = np.random.default_rng(0)
    z = rng.normal(size=n)
    signals = np.flatnonzero(rng.random(n, dtype=np.float32) < share)
    z[signals] += rng.choice([-3.0, 3.0], signals.size)
    return z


def _calls(z: Floats, method: str = "clat") -> clat.Result:
    return clat.Procedure(z, method).at(0.05)


def run(scratch: Path) -> Iterator[Row]:
    z = simulated_z(10**7, 0.02)
    p = 2 * special.ndtr(-np.abs(z))
    ours, scipy, statsmodels = costs(
        partial(clat.reject, z),
        partial(stats.false_discovery_control, p),
        partial(multipletests, p, method="fdr_bh"),
    )
    yield faster("CLAT, 1e7 values, 2% signal", ours, "scipy", scipy, 20)
    yield faster("The same", ours, "statsmodels", statsmodels, 20)

    long = simulated_z(10**8, 0.02)
    large, small = costs(partial(clat.reject, long), partial(clat.reject, z))
    ratio = large.seconds / small.seconds
    share = (large.megabytes or 0) * MB / long.nbytes
    yield Row(
        "CLAT, 1e8 values",
        str(large),
        f"ours at 1e7: {small}",
        f"{ratio:.1f} times the time",
        "7 to 13",
        7 <= ratio <= 13,
    )
    yield Row("Its extra memory", "", "the input's size", f"{share:.2f} of it", "below 1", share < 1)
    del long

    z = simulated_z(10**7, 0.5)
    ours, scipy = costs(
        partial(_calls, z), partial(stats.false_discovery_control, 2 * special.ndtr(-np.abs(z)))
    )
    yield faster("CLAT, 1e7 values, 50% signal", ours, "scipy", scipy, 3)

    z = simulated_z(10**6, 0.02)
    p = 2 * special.ndtr(-np.abs(z))
    for method in ("lfdr-sc", "lfdr-locfdr", "lfdr-em"):
        ours, scipy = costs(partial(_calls, z, method), partial(stats.false_discovery_control, p))
        yield no_slower(f"{method}, 1e6 values", ours, "scipy", scipy, 5)
