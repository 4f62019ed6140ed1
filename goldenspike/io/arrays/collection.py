"""The CEL files among files, folders and tar archives. An archive is read in memory and never unpacked to disk."""

import lzma
import re
import tarfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath

from goldenspike.errors import InputError
from goldenspike.io.cells.raw import check_unpacked_size, read_bytes

Source = tuple[str, Callable[[], bytes]]  # a file's name, and how to get its bytes
_BROKEN = (tarfile.TarError, EOFError, OSError, zlib.error, lzma.LZMAError)


def is_cel_name(name: str) -> bool:
    """Hidden files are left out: macOS puts a ._ twin beside each file."""
    return bool(re.fullmatch(r"[^.].*\.cel(\.(gz|bz2|xz))?", name, re.IGNORECASE))


def without_folders(paths: Iterable[Path]) -> list[Path]:
    """Put the CEL files of each folder in its place."""
    files = []
    for path in paths:
        inside = (
            sorted(file for file in path.iterdir() if is_cel_name(file.name)) if path.is_dir() else [path]
        )
        files += _some(inside, path)
    return files


def _some(found: list, place: Path) -> list:
    if not found:
        raise InputError(f"{place} holds no files whose names end in .CEL or .CEL.gz.")
    return found


@contextmanager
def cel_sources(paths: Iterable[Path]) -> Iterator[list[Source]]:
    with ExitStack() as archives:
        sources: list[Source] = []
        for path in without_folders(paths):
            if archive := _open_archive(path):
                sources += _some(_members(archives.enter_context(archive), path), path)
            else:
                sources.append((path.name, partial(read_bytes, path)))
        yield sources


def _open_archive(path: Path) -> tarfile.TarFile | None:
    try:
        return tarfile.open(path)
    except _BROKEN:
        return None  # if it is no CEL file either, that reader will say so


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except _BROKEN as error:
        raise InputError(f"{path.name} is cut off or damaged ({error}). Get a fresh copy.") from None


def _members(archive: tarfile.TarFile, path: Path) -> list[Source]:
    def load(member: tarfile.TarInfo) -> bytes:
        with _reading(path):
            handle = archive.extractfile(member)
            return handle.read() if handle else b""

    found, total = list[Source](), 0
    with _reading(path):
        for member in archive:
            total += member.size
            check_unpacked_size(path.name, total, path.stat().st_size)
            name = PurePosixPath(member.name).name
            if is_cel_name(name) and not member.isdir():
                if not member.isfile():
                    raise InputError(f"{path.name}: {member.name!r} is a link or a device, not a file.")
                found.append((name, partial(load, member)))
        # tarfile stops quietly at a cut between two files, which would lose arrays.
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("its end mark is missing")
    return found
