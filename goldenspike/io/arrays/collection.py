"""The arrays' files among files, folders and tar archives. An archive is read in memory and never unpacked to disk."""

import re
import tarfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from goldenspike.errors import InputError
from goldenspike.io.tables.archives import BROKEN, bytes_of, reading, tar_files
from goldenspike.io.tables.raw import head_of, read_bytes

Source = tuple[str, Callable[[], bytes]]  # a file's name, and how to get its bytes


@dataclass(frozen=True)
class Kind:
    """How the files of one kind are told among others: by their name, and then by their start."""

    description: str
    endings: str
    starts_so: Callable[[bytes], bool] | None = None

    def could_be(self, name: str) -> bool:
        """Hidden files are left out: macOS puts a ._ twin beside each file."""
        return bool(re.fullmatch(rf"[^.].*\.({self.endings})(\.(gz|bz2|xz))?", name, re.IGNORECASE))

    def holds(self, source: Source) -> bool:
        return self.starts_so is None or self.starts_so(head_of(source[1]()))


CEL = Kind("files whose names end in .CEL or .CEL.gz", "cel")


def without_folders(paths: Iterable[Path], kind: Kind = CEL) -> list[Path]:
    """Put the files of each folder that are named like that kind in its place."""
    files = []
    for path in paths:
        inside = (
            sorted(file for file in path.iterdir() if kind.could_be(file.name)) if path.is_dir() else [path]
        )
        files += _some(inside, path, kind)
    return files


class NoneFound(InputError):
    """A folder or an archive holds no file of the kind."""


def _some(found: list, place: Path, kind: Kind) -> list:
    if not found:
        raise NoneFound(f"{place} holds no {kind.description}.")
    return found


@contextmanager
def sources_in(paths: Iterable[Path], kind: Kind) -> Iterator[list[Source]]:
    """A file that is named by itself is always among them: its reader will say if it is something else."""
    with ExitStack() as archives:
        sources: list[Source] = []
        for path in paths:
            if path.is_dir():
                inside: list[Source] = [
                    (file.name, partial(read_bytes, file)) for file in without_folders([path], kind)
                ]
            elif archive := _open_archive(path):
                inside = _members(archives.enter_context(archive), path, kind)
            else:
                sources.append((path.name, partial(read_bytes, path)))
                continue
            sources += _some(list(filter(kind.holds, inside)), path, kind)
        yield sources


def _open_archive(path: Path) -> tarfile.TarFile | None:
    try:
        return tarfile.open(path)
    except BROKEN:
        return None  # if it is no CEL file either, that reader will say so


def _members(archive: tarfile.TarFile, path: Path, kind: Kind) -> list[Source]:
    found = list[Source]()
    with reading(path):
        for member in tar_files(archive, path):
            if kind.could_be(name := PurePosixPath(member.name).name):
                found.append((name, partial(bytes_of, archive, member, path)))
    return found
