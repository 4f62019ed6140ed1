"""Spreading work that numpy, Arrow or zlib do without Python's lock over the cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice
from typing import TypeVar

from goldenspike.support.progress import track

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST = 8  # beyond this, memory is the limit


def n_threads() -> int:
    """Snakemake and many clusters set OMP_NUM_THREADS to the cores that a job may use."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _MOST, int(allowed) if allowed.isdecimal() else cores))


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], doing: str | None = None
) -> list[Result]:
    """The results in the items' order. The first to fail stops those not begun. `doing` labels a progress bar."""
    items = list(items)
    n = min(n_threads(), len(items))
    context = copy_context()  # so that the work stays part of the caller's run

    def in_context(item: Item) -> Result:
        return context.copy().run(work, item)

    with ThreadPoolExecutor(max(n, 1)) as pool:
        results = pool.map(in_context, items) if n > 1 else map(work, items)
        return list(track(results, doing, len(items)) if doing else results)


def in_batches(work: Callable[[Item], Result], items: Iterable[Item], size: int) -> Iterator[Result]:
    """`in_threads` for what is too large to hold at once: the caller's thread draws `size` items at a time."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield from in_threads(work, batch)
