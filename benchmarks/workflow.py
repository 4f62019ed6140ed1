"""The default workflow, from an empty folder."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Cost, Row, command_cost
from goldenspike.bundled import ROOT
from goldenspike.remote.fetch import DataUnavailable, locate

WORK = "The default workflow"


def run(scratch: Path) -> Iterator[Row]:
    try:
        data = locate("golden-spike")[0].resolve().parents[1]
    except DataUnavailable:
        yield Row(WORK, "", "Golden Spike can't be had", "", "", None)
        return

    def seconds() -> float:
        folder = scratch / "run"
        shutil.rmtree(folder, ignore_errors=True)
        snakemake = ["-m", "snakemake", "--cores", 8, "-s", ROOT / "workflow/Snakefile", "-d", folder]
        return command_cost(["env", f"GOLDENSPIKE_DATA={data}", sys.executable, *snakemake]).seconds

    yield Row(WORK, str(Cost(min(seconds() for _ in range(4)))), "", "", "", None)
