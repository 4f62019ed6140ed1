"""Progress and cancellation of slow work. Both belong to one run, and no other thread sees them."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE_SECONDS = 0.5


class Cancelled(BaseException):
    """The run was cancelled. Like KeyboardInterrupt, it passes through code that handles errors."""


@dataclass(frozen=True)
class Progress:
    doing: str
    done: int = 0
    total: int | None = None


@dataclass(frozen=True)
class Monitor:
    cancelled: threading.Event
    on_progress: Callable[[Progress], object] | None = None  # None leaves it to a progress bar


_monitor: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


@contextmanager
def monitored(monitor: Monitor) -> Iterator[None]:
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def checkpoint(progress: Progress | None = None) -> None:
    """Report any progress to this run's monitor, and raise `Cancelled` if the run has been cancelled."""
    monitor = _monitor.get()
    if monitor is None:
        return
    if progress and monitor.on_progress:
        monitor.on_progress(progress)
    if monitor.cancelled.is_set():
        raise Cancelled


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, with a checkpoint before each."""
    monitor = _monitor.get()
    if not (monitor and monitor.on_progress):
        items = _with_bar(items, description, total)
    for done, item in enumerate(items):
        checkpoint(Progress(description, done, total))
        yield item


def _with_bar(items: Iterable[Item], description: str, total: int | None) -> Iterator[Item]:
    """The bar appears only in a terminal or a notebook, and only once the work has proved slow."""
    start = time.monotonic()
    remaining = iter(items)
    done = 0
    for item in remaining:
        yield item
        done += 1
        if time.monotonic() - start > PATIENCE_SECONDS:
            break
    else:
        return
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield from remaining
        return
    import rich.progress
    from rich.console import Console
    from rich.markup import escape

    console = Console(stderr=True)
    is_shown = console.is_terminal or console.is_jupyter
    with rich.progress.Progress(console=console, transient=True, disable=not is_shown) as bar:
        task = bar.add_task(escape(description), total=total, completed=done)
        for item in remaining:
            yield item
            bar.advance(task)
