"""Limits on what a file may unpack to, and reading a stream within them."""

import os
import zlib
from collections.abc import Iterable, Sequence

from goldenspike.errors import InputError

MB = 2**20


def limit(variable: str, default: int, unit: int = MB) -> int:
    setting = os.environ.get(variable)
    try:
        return int(float(setting) * unit) if setting else default
    except (ValueError, OverflowError):
        raise InputError(f"{variable} must be a number, not {setting!r}.") from None


def check_unpacked_size(name: object, unpacked: int, packed: int) -> None:
    most = limit("GOLDENSPIKE_MAX_UNPACKED_MB", max(1024 * MB, 100 * packed))
    if unpacked > most:
        raise InputError(
            f"{name} unpacks to more than {most / MB:,.4g} MB. If that is right, raise GOLDENSPIKE_MAX_UNPACKED_MB."
        )


def until_mark(chunks: Iterable[bytes], mark: bytes, name: str, or_else: Sequence[bytes] = ()) -> bytes:
    """Read a stream, gzipped or not, only as far as `mark`, or as one of `or_else` that comes first.

    Without a mark at its end, it broke off or had none.
    """
    marks = [mark, *or_else]
    found = bytearray()
    packed = 0
    unzip = None
    for chunk in chunks:
        if not packed and chunk.startswith(b"\x1f\x8b"):
            unzip = zlib.decompressobj(31)
        packed = packed + len(chunk)
        searched = max(0, len(found) - max(map(len, marks)))
        try:
            found += unzip.decompress(chunk) if unzip else chunk
            while unzip and unzip.eof and (rest := unzip.unused_data):  # another member
                unzip = zlib.decompressobj(31)
                found += unzip.decompress(rest)
        except zlib.error:
            break
        if ends := [at + len(each) for each in marks if (at := found.find(each, searched)) >= 0]:
            return bytes(found[: min(ends)]) + b"\n"
        check_unpacked_size(name, len(found), packed)
    return bytes(found)
