"""What the CEL and CDF parsers share. No count in a file is believed until the bytes for it are seen."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from goldenspike.errors import InputError


class Damaged(Exception):
    """A parser's complaint. `naming` adds the file."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except (Damaged, pa.ArrowException) as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"{name} is cut off or damaged: {reason}. Get a fresh copy.") from None


def header_number(text: bytes, key: str) -> int:
    """The whole number of the first line `key=...`."""
    found = re.search(rf"(?m)^{key}=[ \t]*(\d{{1,10}})\s*$".encode(), text)
    if not found:
        raise Damaged(f"its header gives no number for {key}")
    return int(found[1])


class Cursor:
    """Reads binary values in turn. `order` is struct's "<" or ">"."""

    def __init__(self, data: bytes, order: str) -> None:
        self.data = data
        self.order = order
        self.position = 0

    def skip(self, size: int, what: str = "a field") -> int:
        """Move past `size` bytes, and return where they start."""
        left = len(self.data) - self.position
        if not 0 <= size <= left:
            raise Damaged(f"it claims {what} of {size:,} bytes where {max(left, 0):,} are left")
        self.position += size
        return self.position - size

    def numbers(self, layout: str) -> tuple[Any, ...]:
        layout = self.order + layout
        return struct.unpack_from(layout, self.data, self.skip(struct.calcsize(layout)))

    def string(self, bytes_per_character: int = 1) -> bytes:
        """Text with its length in front."""
        start = self.skip(self.numbers("i")[0] * bytes_per_character)
        return self.data[start : self.position]

    def array(self, dtype: Any, count: int, what: str) -> np.ndarray:
        start = self.skip(count * np.dtype(dtype).itemsize, f"{count:,} {what}, a total")
        return np.frombuffer(self.data, dtype, count, start)
