"""goldenspike example"""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, echo

from goldenspike import bundled
from goldenspike.errors import InputError
from goldenspike.support.atomic import atomic_paths

_FILES = ("simulated-matrix.tsv", "simulated-samples.csv")


def example(folder: Annotated[Path, Argument(help="Where to write it.")] = Path("example")) -> None:
    """Write a small simulated study, to try the other commands on.

    \b
    Example:
      goldenspike example
    """
    copies = {bundled.ROOT / "data/example" / name: folder / name for name in _FILES}
    for source, target in copies.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} exists, and is not the example. Choose another folder.")
    with atomic_paths(*copies.values()) as partials:
        for source, partial in zip(copies, partials, strict=True):
            shutil.copyfile(source, partial)
    echo(f"Wrote a simulated matrix and its sample sheet to {folder}: {', '.join(_FILES)}")
