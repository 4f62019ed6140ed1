"""Starting up, as whole processes."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, best, no_slower

COMMANDS = {
    "import scipy.special": ["-c", "import scipy.special"],
    "import clat": ["-c", "import clat"],
    "goldenspike --help": ["-m", "goldenspike", "--help"],
}


def run(scratch: Path) -> Iterator[Row]:
    peer, *ours = best(*([sys.executable, *each] for each in COMMANDS.values()), turns=10)
    peer_name, *names = COMMANDS
    for name, cost in zip(names, ours, strict=True):
        yield no_slower(f"`{name}`", cost, f"`{peer_name}`", peer, 1.5)
