"""From a file to bytes, and from bytes to UTF-8 text, within limits."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.support.limits import MB, check_unpacked_size, limit
from goldenspike.support.progress import track

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: io.BufferedReader(pa.CompressedInputStream(stream, "zstd")),
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as handle:
            return handle.read(size)
    except OSError as error:
        raise InputError(f"Can't read {path}: {error.strerror}.") from None


def _opener_of(data: bytes) -> Callable[..., Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if data.startswith(magic)), None)


def lines_of(path: Path) -> Iterator[bytes]:
    """Of a text file that may be packed, and too large to hold."""
    opener = _opener_of(read_bytes(path, 16))
    try:
        with path.open("rb") as file, opener(file) if opener else nullcontext(file) as handle:
            yield from iter(partial(handle.readline, longest_line()), b"")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path.name} is cut off or damaged ({error}). Get a fresh copy.") from None


def unpack(data: bytes, name: object) -> bytes:
    """Undo gzip, bzip2, xz or zstd, recognised by content."""
    opener = _opener_of(data)
    if opener is None:
        return data
    unpacked = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as handle:
            for chunk in track(iter(lambda: handle.read1(MB), b""), f"Unpacking {name}"):
                unpacked.write(chunk)
                check_unpacked_size(name, unpacked.tell(), len(data))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        line = unpacked.getvalue().count(b"\n") + 1
        raise InputError(
            f"{name} is cut off or damaged: unpacking stopped near line {line:,} ({error}). Get a fresh copy."
        ) from None
    return unpacked.getvalue()


def head_of(data: bytes, size: int = 2**16) -> bytes:
    """The start of a file, unpacked, and without the zero bytes of UTF-16. Of a damaged one, as much as there is."""
    opener = _opener_of(data)
    head = data[:size]
    if opener:
        head = b""
        with suppress(OSError, EOFError, zlib.error, lzma.LZMAError), opener(io.BytesIO(data)) as handle:
            while len(head) < size and (more := handle.read1(size)):
                head += more
    return head.replace(b"\0", b"") if head.startswith(tuple(_MARKS)) else head


def to_utf8(data: bytes, name: object, encoding: str | None, notes: Notes) -> bytes:
    """UTF-8 with no byte-order mark, and lines that end in LF."""
    encoding = encoding or _guess_encoding(data, name, notes)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"{name} can't be read as {encoding} text ({error}). Set the encoding."
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_line_lengths(data, name)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"{name}, line {line:,}: this is binary data. The file is damaged or of an unknown format."
        )
    return data.removesuffix(b"\x1a")  # DOS's end-of-file mark


def _guess_encoding(data: bytes, name: object, notes: Notes) -> str | None:
    """None means that the bytes can stay as they are."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, zeros, text in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if zeros.count(0) > 0.8 * len(zeros) and text.count(0) < 0.05 * len(text):
            return encoding
    if data.isascii() or b"\0" in data:
        return None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        excerpt = data[max(0, error.start - 100) : error.start + 50_000]
    else:
        return None
    # Western text has its accents one or two at a time, and detectors often mistake it for something else.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\x80-\xbf]", excerpt):
        notes.say(
            "cp1252", f"{name} is not UTF-8, and was read as cp1252. If names look wrong, set the encoding."
        )
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(excerpt).best()
    guess = best.encoding if best else "latin-1"
    notes.warn(
        "encoding-guessed",
        f"{name} is not UTF-8. It was read as {guess}, a guess that may garble names. Set the encoding.",
    )
    return guess


def longest_line() -> int:
    return limit("GOLDENSPIKE_MAX_LINE_MB", 64 * MB)


def _check_line_lengths(data: bytes, name: object) -> None:
    most = longest_line()
    start = 0
    while len(data) - start > most:
        end = data.rfind(b"\n", start, start + most + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}, line {line:,} is longer than {most / MB:,.4g} MB. "
                "If that is right, raise GOLDENSPIKE_MAX_LINE_MB."
            )
        start = end + 1
