"""Guesses and doubts: collected during the work, said aloud, and stored with its results."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from dataclasses import asdict, astuple, dataclass, field
from pathlib import Path
from typing import Any

from goldenspike.atomic import PathLike
from goldenspike.errors import AnalysisWarning
from goldenspike.fetch import sha256

logger = logging.getLogger("goldenspike")


@dataclass
class Notes:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)  # preprocessing that was asked for

    def say(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Notes":
        return cls(*(list(map(str, stored.get(kind, []))) for kind in ("notes", "warnings", "steps")))

    @classmethod
    def kept_in(cls, uns: Mapping[str, Any]) -> "Notes":
        """What was said when the data were read and preprocessed."""
        return cls.of(uns.get("goldenspike", {}))

    def after(self, earlier: "Notes") -> "Notes":
        return Notes(
            *(list(dict.fromkeys(a + b)) for a, b in zip(astuple(earlier), astuple(self), strict=True))
        )

    def keep_in(self, uns: MutableMapping[str, Any]) -> None:
        uns["goldenspike"] = {**uns.get("goldenspike", {}), **asdict(self.after(Notes.kept_in(uns)))}

    def lines(self) -> list[str]:
        return [f"Note: {note}" for note in self.steps + self.notes] + [
            f"Warning: {each}" for each in self.warnings
        ]

    def announce(self) -> None:
        for message in self.notes:
            logger.warning(message)  # the lowest level that Python shows with no set-up
        for message in self.warnings:
            warnings.warn(message, AnalysisWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """Announce nothing: for a caller that says it all itself, or that runs thousands of analyses."""
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AnalysisWarning)
            yield
    finally:
        logger.setLevel(level)


def record_input(uns: MutableMapping[str, Any], file: Path | str) -> None:
    """Keep a file's checksum and name, as sha256sum prints them, after those of earlier steps. Text is such a line."""
    line = f"{sha256(file.expanduser())}  {file.name}" if isinstance(file, Path) else file
    record = uns.get("goldenspike", {})
    uns["goldenspike"] = {**record, "inputs": list(dict.fromkeys([*record.get("inputs", []), line]))}


def record_inputs(uns: MutableMapping[str, Any], paths: Iterable[PathLike | None]) -> None:
    """An accession among them is no file, and has recorded itself."""
    for path in map(Path, filter(None, paths)):
        if path.expanduser().is_file():
            record_input(uns, path)
