"""Where a report stands among others."""

import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote


@dataclass(frozen=True)
class Place:
    study: str | None = None  # its name, for the title
    combined: str | None = None  # a link to the report that combines it with other studies


def link_to(file: Path, folder: Path) -> str:
    """From a page in `folder`. It is relative, so that the folders can be moved together."""
    return quote(Path(os.path.relpath(file, folder)).as_posix())
