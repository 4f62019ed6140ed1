"""Spreading work that numpy, Arrow or zlib do without Python's lock over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST = 8  # beyond this, memory is the limit


def n_threads() -> int:
    """Snakemake and many clusters set OMP_NUM_THREADS to the cores that a job may use."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, int(allowed) if allowed.isdecimal() else _MOST))


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results in the items' order. The first item to fail stops those that have not begun."""
    items = list(items)
    if (n := min(n_threads(), len(items))) <= 1:
        return list(map(work, items))
    with ThreadPoolExecutor(n) as pool:
        return list(pool.map(work, items))
