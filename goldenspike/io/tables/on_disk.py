"""A large file of plain text, which is read a piece at a time and never held whole."""

from dataclasses import dataclass
from pathlib import Path

from goldenspike.io.tables.raw import read_bytes

HEAD_BYTES = 2**21  # more than any format needs to be recognised
_FEWEST_LINES = 25  # in the head, for its layout to be that of the whole


@dataclass(frozen=True)
class PlainFile:
    """It is sliced like bytes."""

    path: Path
    size: int
    head: bytes  # whole lines

    @classmethod
    def at(cls, path: Path) -> "PlainFile | None":
        """None unless the file is large, and starts as text that needs no unpacking or decoding."""
        if not path.is_file() or (size := path.stat().st_size) <= HEAD_BYTES:
            return None
        head = read_bytes(path, HEAD_BYTES)
        if not is_plain(head) or head.count(b"\n", HEAD_BYTES // 4) < _FEWEST_LINES:
            return None
        return cls(path, size, head[: head.rindex(b"\n") + 1])

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, part: slice) -> bytes:
        start, end, _ = part.indices(self.size)
        with self.path.open("rb") as handle:
            handle.seek(start)
            return handle.read(end - start)


def is_plain(text: bytes) -> bool:
    return text.isascii() and b"\0" not in text and b"\r" not in text
