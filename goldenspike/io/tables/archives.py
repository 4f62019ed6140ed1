"""The files in a tar or zip archive, read in memory."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from goldenspike.errors import InputError
from goldenspike.io.tables.raw import head_of, read_bytes
from goldenspike.support.limits import check_unpacked_size

BROKEN = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    NotImplementedError,  # a zip's version is damaged
    UnicodeDecodeError,  # or a member's name
)
_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}  # Excel's and LibreOffice's files are zip archives too


def is_archive(path: Path) -> bool:
    if read_bytes(path, 4) == b"PK\x03\x04":
        try:
            with zipfile.ZipFile(path) as archive:
                return not _OF_A_WORKBOOK & set(archive.namelist())
        except BROKEN:
            return path.suffix.lower() == ".zip"
    return head_of(read_bytes(path, 2**20), 512)[257:262] == b"ustar"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except BROKEN as error:
        raise InputError(f"{path.name} is cut off or damaged ({error}). Get a fresh copy.") from None


def tar_files(archive: tarfile.TarFile, path: Path) -> Iterator[tarfile.TarInfo]:
    """Its members that aren't folders, within the limit on size. Call it within `reading`."""
    total = 0
    for member in archive:
        total += member.size
        check_unpacked_size(path.name, total, path.stat().st_size)
        if not member.isdir():
            yield member
    # tarfile stops quietly at a cut between two files, which would lose samples.
    archive.fileobj.seek(archive.offset)
    if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError("its end mark is missing")


def bytes_of(archive: tarfile.TarFile, member: tarfile.TarInfo, path: Path) -> bytes:
    if not member.isfile():
        raise InputError(f"{path.name}: {member.name!r} is a link or a device, not a file.")
    with reading(path):
        handle = archive.extractfile(member)
        return handle.read() if handle else b""


def members_of(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Each file's name and content. The names are only labels: nothing is written under them."""
    with reading(path):
        if read_bytes(path, 2) != b"PK":
            with tarfile.open(path) as tar:
                for member in tar_files(tar, path):
                    yield PurePosixPath(member.name.lstrip("/")), bytes_of(tar, member, path)
            return
        with zipfile.ZipFile(path) as archive:
            # ZipInfo.is_dir fails on a name that damage has emptied.
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
            check_unpacked_size(path.name, sum(entry.file_size for entry in entries), path.stat().st_size)
            for entry in entries:
                try:
                    data = archive.read(entry)
                except RuntimeError as error:  # a password, or a packing that Python lacks
                    raise InputError(f"{path.name} can't be read ({error}). Unpack it first.") from None
                yield PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")), data
