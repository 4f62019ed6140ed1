"""One run's own notes, progress and cancellation."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from goldenspike.notes import Notes, collecting
from goldenspike.support.progress import Monitor, Progress, checkpoint, monitored


class Run:
    """Give one to the steps of a study. Any number can go on at once, each in its own thread.

    Attributes:
        notes: All that the steps have said so far. None of it is logged or raised as a warning.
    """

    def __init__(self, on_progress: Callable[[Progress], object] | None = None) -> None:
        self.notes = Notes()
        self._monitor = Monitor(threading.Event(), on_progress)

    def cancel(self) -> None:
        """From any thread. The step raises `Cancelled` at its next checkpoint, and leaves no file behind."""
        self._monitor.cancelled.set()

    @contextmanager
    def step(self, doing: str) -> Iterator[None]:
        with collecting(self.notes), monitored(self._monitor):
            checkpoint(Progress(doing))
            yield
