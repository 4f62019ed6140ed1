"""The default workflow from an empty folder, beside an earlier release's. It needs a clone, with its history."""

import compileall
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Cost, Row, command_cost, no_slower
from goldenspike.bundled import ROOT
from goldenspike.remote.fetch import DataUnavailable, locate

RELEASE = "16b0977"
WORK = "The default workflow"


def run(scratch: Path) -> Iterator[Row]:
    earlier = scratch / RELEASE
    try:
        data = locate("golden-spike")[0].resolve().parents[1]
        subprocess.run(["git", "-C", ROOT, "archive", "-o", scratch / "release.tar", RELEASE], check=True)
    except (DataUnavailable, OSError, subprocess.CalledProcessError):
        yield Row(WORK, "", f"Golden Spike or {RELEASE} can't be had", "", "0.6 or less", None)
        return
    shutil.unpack_archive(scratch / "release.tar", earlier)
    compileall.compile_dir(earlier, quiet=1)

    def cost(tree: Path) -> Cost:
        shutil.rmtree(folder := scratch / f"run-{tree.name}", ignore_errors=True)
        settings = ["env", f"PYTHONPATH={tree}", f"GOLDENSPIKE_DATA={data}", sys.executable, "-P"]
        snakemake = ["-m", "snakemake", "--cores", 8, "-s", tree / "workflow/Snakefile", "-d", folder]
        return Cost(command_cost([*settings, *snakemake]).seconds)

    rounds = [(cost(ROOT), cost(earlier)) for _ in range(4)]
    ours, peer = (min(each, key=lambda cost: cost.seconds) for each in zip(*rounds, strict=True))
    yield no_slower(WORK, ours, RELEASE, peer, 0.6)
    same = len({file.read_bytes() for file in scratch.glob("run-*/results/golden-spike/table3.tsv")}) == 1
    yield Row("Its Table 3", "", RELEASE, "the same bytes" if same else "different", "the same", same)
