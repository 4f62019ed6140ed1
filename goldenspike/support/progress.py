"""Progress bars. They appear only in a terminal or a notebook, and only once the work has proved slow."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE_SECONDS = 0.5


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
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
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, disable=not (console.is_terminal or console.is_jupyter)
    ) as bar:
        task = bar.add_task(escape(description), total=total, completed=done)
        for item in remaining:
            yield item
            bar.advance(task)
