"""Keeping earlier results through a run that fails or is killed.

Snakemake deletes a job's outputs before it runs the job again. Its own `update` flag restores them by copying,
which a full disk cuts short. Hard links take no room, and an old result is never put back under a current name.
"""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

RESULTS = Path("results")
KEPT = RESULTS / "_earlier"


def keep() -> None:
    """Before a run: link every finished file under `KEPT`."""
    try:
        for file in list(RESULTS.rglob("[!.]*")):
            if file.is_file() and KEPT not in file.parents:
                link = KEPT / file.relative_to(RESULTS)
                link.parent.mkdir(parents=True, exist_ok=True)
                link.unlink(missing_ok=True)
                os.link(file, link)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # stop now, before anything is deleted
            raise
        print(f"Results that this run replaces can't be kept in {KEPT}: {error}", file=sys.stderr)


def release() -> None:
    """After a run: drop the links to files that are in their place, old or new."""
    for link in [*sorted(KEPT.rglob("*"), reverse=True), KEPT]:
        if link.is_dir():
            with suppress(OSError):  # it still holds something
                link.rmdir()
        elif link.exists() and (RESULTS / link.relative_to(KEPT)).exists():
            link.unlink()
    if KEPT.exists():
        print(f"Earlier results that have not been made again are in {KEPT}.", file=sys.stderr)
