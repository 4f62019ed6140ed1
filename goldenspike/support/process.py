"""Settings for a process that does one job and ends: a command, or a job of the workflow."""

import gc
import os
import sys
from collections.abc import Callable
from typing import NoReturn


def run_and_exit(job: Callable[[], int | None]) -> NoReturn:
    """Call it before numpy or Arrow is imported, since they read their settings as they load."""
    # Looking for cycles among the objects of the imports, as they load and again at the end, takes a fifth of a run.
    gc.set_threshold(2_000_000)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own keeps what numpy could reuse
    os.environ.setdefault(
        "OPENBLAS_THREAD_TIMEOUT", "16"
    )  # or its idle threads spin on the cores that ours need
    status = job()
    gc.freeze()
    sys.exit(status)
