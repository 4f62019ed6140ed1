"""Bioconductor's annotation databases, which are SQLite files: from an R library, the cache, or a download."""

import gzip
import os
import shutil
import sqlite3
import sys
import tarfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from glob import glob
from pathlib import Path
from typing import Any

from goldenspike.errors import InputError
from goldenspike.remote.download import DataUnavailable, Failed, download, is_page, write_all
from goldenspike.remote.fetch import cache_folder, sha256
from goldenspike.support.atomic import atomic_path
from goldenspike.support.limits import check_unpacked_size

ADDRESS = "https://bioconductor.org/packages/3.18/data/annotation/src/contrib/{}_3.18.0.tar.gz"
R_LIBRARIES = (
    "~/R/*/*",
    "~/Library/R/*/*/library",
    "~/AppData/Local/R/win-library/*",
    f"{sys.prefix}/lib/R/library",
    "/usr/local/lib/R/*library",
    "/usr/lib*/R/*library",
    "/Library/Frameworks/R.framework/Resources/library",
)
_MAGIC = b"SQLite format 3\0"


class Database:
    """Opened to read only."""

    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = path
        self.name = name or path.name
        with path.open("rb") as handle:
            head = handle.read(100)
        size = (int.from_bytes(head[16:18]) or 1) * int.from_bytes(
            head[28:32]
        )  # of a page, times their number
        if not head.startswith(_MAGIC) or path.stat().st_size < size:
            raise InputError(f"{self.name} is cut off, or is no SQLite database. Get a fresh copy.")
        self.about: dict[str, str] = dict(self.rows("SELECT name, value FROM metadata"))

    def rows(self, query: str) -> list[Any]:
        try:
            with closing(
                sqlite3.connect(f"{self.path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)
            ) as link:
                return link.execute(query).fetchall()
        except sqlite3.Error as error:
            raise InputError(
                f"{self.name} is damaged, or is not one of Bioconductor's databases by Entrez id ({error})."
            ) from None

    def has_table(self, name: str) -> bool:
        return (name,) in self.rows("SELECT name FROM sqlite_master")

    def check_taxon(self, taxon: int | None) -> "Database":
        if taxon is not None and self.about.get("TAXID") != str(taxon):
            raise InputError(
                f"{self.name} is for another organism: {self.about.get('ORGANISM', 'none is named')}."
            )
        return self


def _libraries() -> Iterator[Path]:
    for variable in ("R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"):
        yield from (
            Path(each).expanduser() for each in os.environ.get(variable, "").split(os.pathsep) if each
        )
    for pattern in R_LIBRARIES:
        yield from map(Path, sorted(glob(str(Path(pattern).expanduser())), reverse=True))  # noqa: PTH207


def _in_package(folder: Path) -> Path | None:
    return next(
        (file for inner in ("extdata", "inst/extdata") for file in (folder / inner).glob("*.sqlite")), None
    )


def local_database(package: str, taxon: int | None = None) -> Database | None:
    """From an R library or the cache. Nothing is downloaded."""
    if installed := next(filter(None, (_in_package(library / package) for library in _libraries())), None):
        return Database(installed, package).check_taxon(taxon)
    if (cached := _cached(package)).is_file():
        try:
            return Database(cached, package).check_taxon(taxon)
        except InputError:
            cached.unlink()
    return None


def _cached(package: str) -> Path:
    return cache_folder() / "databases" / f"{package}.sqlite"


def obtain_database(package: str, taxon: int | None = None) -> Database:
    if database := local_database(package, taxon):
        return database
    cached = _cached(package)
    try:
        download(address := ADDRESS.format(package), cached, partial(_save, package, taxon))
    except Failed as failure:
        raise DataUnavailable(
            f"The database {package} is in no R library, and {address} {failure}. "
            "Install it in R, or name its library in R_LIBS."
        ) from None
    return Database(cached, package)


def _save(package: str, taxon: int | None, chunks: Iterable[bytes], path: Path) -> None:
    archive = path.with_name(f"{path.name}.tar.gz")
    try:
        write_all(chunks, archive)
        with archive.open("rb") as handle:
            if is_page(handle.read(1000)):
                raise Failed("sent a web page in place of the file")
        _unpack(archive, path, "the archive")
        Database(path, package).check_taxon(taxon)
    except InputError as error:
        raise Failed(f"sent a file that can't be used ({str(error).rstrip('.')})", wait=0) from None
    finally:
        archive.unlink(missing_ok=True)


def _unpack(archive: Path, target: Path, name: str) -> None:
    try:
        with gzip.open(archive) as stream, tarfile.open(fileobj=stream, mode="r|") as members:
            found = next((each for each in members if each.isfile() and each.name.endswith(".sqlite")), None)
            if found is None or (content := members.extractfile(found)) is None:
                raise InputError(f"{name} holds no SQLite database.")
            check_unpacked_size(name, found.size, archive.stat().st_size)
            with target.open("wb") as handle:
                shutil.copyfileobj(content, handle)
            while stream.read(2**20):  # to its checksum
                pass
    except (tarfile.TarError, gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{name} is cut off or damaged. Get a fresh copy.") from None


def database_at(path: Path) -> Database | None:
    """From a package's folder or archive, or its SQLite file. None if it is none of those."""
    if path.is_dir():
        return Database(file, path.name) if (file := _in_package(path)) else None
    if not path.is_file():
        return None
    if path.name.endswith((".tar.gz", ".tgz")):
        if not (cached := cache_folder() / "databases" / f"{sha256(path)[:16]}.sqlite").is_file():
            with atomic_path(cached) as partial_file:
                _unpack(path, partial_file, path.name)
                Database(partial_file, path.name)
        return Database(cached, path.name)
    with path.open("rb") as handle:
        return Database(path) if handle.read(len(_MAGIC)) == _MAGIC or path.suffix == ".sqlite" else None
