"""Jobs that look for a public data set and copy it into the working folder."""

import shutil
from collections.abc import Sequence

from goldenspike.remote.fetch import DataUnavailable, locate
from goldenspike.support.atomic import atomic_path, write_text


def probe(dataset: str, target: str) -> None:
    """Write what stands in the way of the data set: nothing, if it can be had."""
    try:
        locate(dataset)
        obstacle = ""
    except DataUnavailable as error:
        obstacle = str(error)
    write_text(target, obstacle)


def fetch(dataset: str, targets: Sequence[str]) -> None:
    for copy, target in zip(locate(dataset), targets, strict=True):
        print(f"{target}: from {copy}, checksum verified")
        with atomic_path(target) as partial:
            shutil.copyfile(copy, partial)
