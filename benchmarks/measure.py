"""Timing, peak memory, and the rows of the result."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Work = Callable[[], object]
MB = 1e6


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool | None  # None if it could not be measured


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float | None = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + ("" if self.megabytes is None else f", {self.megabytes:,.0f} MB")


def costs(*works: Work, repeats: int = 7) -> list[Cost]:
    """Each one's best time, and the most that it allocates. They take turns, so that a busy spell hits all."""
    peaks = []
    for work in works:
        work()  # imports and caches
        tracemalloc.start()
        work()
        peaks.append(tracemalloc.get_traced_memory()[1] / MB)
        tracemalloc.stop()
    rounds = [[_seconds(work) for work in works] for _ in range(repeats)]
    return [Cost(min(times), peak) for times, peak in zip(zip(*rounds, strict=True), peaks, strict=True)]


def _seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


# A child starts with its parent's peak memory, so a small process stands between them.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command_cost(command: Sequence[object]) -> Cost:
    """A whole process: its time and its peak resident memory."""
    seconds, peak = subprocess.check_output([sys.executable, "-c", _LAUNCHER, *map(str, command)]).split()
    return Cost(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / MB)


def best(*commands: Sequence[object], turns: int) -> list[Cost]:
    """Each one's quickest run. They take turns."""
    rounds = [list(map(command_cost, commands)) for _ in range(turns)]
    return [min(each, key=lambda cost: cost.seconds) for each in zip(*rounds, strict=True)]


def at_most(work: str, value: float, unit: str, target: float, ours: object = "") -> Row:
    return Row(work, str(ours), "", f"{value:.3g} {unit}", f"{target:g} or less", bool(value <= target))


def faster(work: str, ours: Cost, peer_name: str, peer: Cost, times: float) -> Row:
    ratio = peer.seconds / ours.seconds
    return Row(
        work,
        str(ours),
        f"{peer_name}: {peer}",
        f"{ratio:.1f} times faster",
        f"{times:g} times",
        ratio >= times,
    )


def no_slower(work: str, ours: Cost, peer_name: str, peer: Cost, times: float) -> Row:
    ratio = ours.seconds / peer.seconds
    return Row(
        work,
        str(ours),
        f"{peer_name}: {peer}",
        f"{ratio:.2f} of its time",
        f"{times:g} or less",
        ratio <= times,
    )


def r_seconds(values: np.ndarray, scratch: Path, setup: str, call: str) -> float:
    """The best of up to three runs of `call` in R, with `values` as the matrix x of features by samples."""
    values.tofile(scratch / "matrix.bin")
    script = f"""
    x <- matrix(readBin(commandArgs(TRUE), "double", {values.size}), {values.shape[1]})
    {setup}
    times <- c()
    while (length(times) < 3 && sum(times) < 5) times <- c(times, system.time(capture.output(y <- {call}))[["elapsed"]])
    cat(min(times))
    """
    return float(subprocess.check_output(["Rscript", "-e", script, scratch / "matrix.bin"]))


def beside_r(
    name: str,
    work: Work,
    values: np.ndarray,
    scratch: Path,
    package: str,
    setup: str,
    call: str,
    times: float,
) -> Row:
    """R can't take turns call by call, so it takes them in short spells."""
    if not r_package_version(package):
        return Row(name, str(costs(work)[0]), f"{package} is not installed", "", f"{times:g} times", None)
    spells: list[tuple[Cost, Cost]] = []
    while len(spells) < 4 and sum(peer.seconds for _, peer in spells) < 10:
        spells.append((costs(work, repeats=4)[0], Cost(r_seconds(values, scratch, setup, call))))
    ours, peer = (min(each, key=lambda cost: cost.seconds) for each in zip(*spells, strict=True))
    return faster(name, ours, package, peer, times)


def r_package_version(package: str) -> str | None:
    try:
        command = ["Rscript", "-e", f"cat(as.character(packageVersion('{package}')))"]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
