"""R's serialisation format, as the manual R Internals describes it. Nothing in a file is run.

The rdata package stops at the promises, raw vectors and namespaces inside Bioconductor's objects, takes half a minute
over a chip layout, and has no limits. Its hooks are for converting what it has parsed, so they mend none of that.
"""

import codecs
import re
import struct
from typing import Any

import numpy as np

from goldenspike.errors import InputError
from goldenspike.support.limits import limit

MOST_DEPTH = 200
_ELEMENTS, _ELEMENTS_A_BYTE, _OBJECT = 2_000_000, 30, 6  # a string is one element, and an object this many
NA_INTEGER = -(2**31)
SYMBOL = 1
PAIRS = 2
CLOSURE = 3
ENVIRONMENT = 4
PROMISE = 5
CALL = 6
CHARACTERS = 9
LOGICAL = 10
INTEGER = 13
REAL = 14
COMPLEX = 15
TEXT = 16
DOTS = 17
LIST = 19
EXPRESSION = 20
BYTECODE = 21
RAW = 24
S4 = 25
_FUNCTION_NAMES = (7, 8)
_POINTER = 22
_WEAK_REFERENCE = 23
_COMPACT = 238
_REFERENCE = 255
_CONSTANTS = (241, 242, 250, 251, 252, 253, 254)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_WITH_ATTRIBUTES, _REPEATED, _FIRST_OF_REPEATED = (239, 240), 243, 244  # calls within bytecode
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_LATIN_1 = 1 << 14
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 160)}
_HEADER = re.compile(
    rb"(RD[XAB][23]\n)?(?:(X)\n(?=\0\0\0[\2\3])|(B)\n(?=[\2\3]\0\0\0)|(A)\r?\n(?=[23]\r?\n\d+\r?\n))"
)


class RValue:
    """`value` is an array; a list of text, values or (name, value) pairs; or an environment's dict.

    It can be given as a function, which is called on first use: a few bytes can stand for a vector that nobody needs.
    """

    __slots__ = ("_value", "attributes", "kind")

    def __init__(self, kind: int, value: Any = None, attributes: dict[str, "RValue"] | None = None) -> None:
        self.kind = kind
        self._value = value
        self.attributes = attributes or {}

    @property
    def value(self) -> Any:
        if callable(self._value):
            self._value = self._value()
        return self._value

    @value.setter
    def value(self, value: Any) -> None:
        self._value = value


NULL = RValue(0)


class _Unknown(Exception):
    """Something that R could have written, but that we don't read."""


def is_r_data(data: bytes) -> bool:
    return bool(_HEADER.match(data))


def parse_r_data(data: bytes, name: str, packed: int | None = None) -> dict[str, RValue]:
    """The objects of an .rda file by name, or that of an .rds file under the file's name.

    `packed` is the file's size on disk, which limits how many elements it may hold.
    """
    header = _HEADER.match(data)
    if not header:
        raise InputError(f"{name} is not an R data file.")
    parser = (_TextParser if header[4] else _Parser)(
        data, header.end(), "<" if header[3] else ">", name, packed or len(data)
    )
    try:
        if parser.integers(3)[0] == 3:
            parser.string(parser.integer(), 0)  # the native encoding
        top = parser.item(0)
        return {str(key): value for key, value in top.value or []} if header[1] else {name: top}
    except InputError:
        raise
    except _Unknown as error:
        raise InputError(
            f"{name} holds {error}, which can't be read here. In R, save a plain matrix."
        ) from None
    except (ValueError, IndexError, TypeError, AttributeError, OverflowError, struct.error):
        raise InputError(
            f"{name} is cut off or damaged, near byte {parser.at:,}. Get a fresh copy."
        ) from None


class _Parser:
    def __init__(self, data: bytes, at: int, order: str, name: str, packed: int) -> None:
        self.data = data
        self.at = at
        self.order = order
        self.name = name
        self.one = struct.Struct(f"{order}i").unpack_from
        self.two = struct.Struct(f"{order}ii").unpack_from
        self.references: list[RValue] = []
        self.most = self.room = limit("GOLDENSPIKE_MAX_R_ELEMENTS", _ELEMENTS + _ELEMENTS_A_BYTE * packed, 1)

    def spend(self, elements: float) -> None:
        """Each takes Python some time and memory, however well it was compressed."""
        self.room -= int(elements)
        if self.room < 0:
            raise InputError(
                f"{self.name} holds more than {self.most:,} elements, far more than its size suggests. "
                "If that is right, raise GOLDENSPIKE_MAX_R_ELEMENTS."
            )

    def integer(self) -> int:
        self.at += 4
        return self.one(self.data, self.at - 4)[0]

    def integers(self, count: int) -> list[int]:
        return [self.integer() for _ in range(count)]

    def array(self, code: str, count: int) -> np.ndarray:
        values = np.frombuffer(self.data, self.order + code, count, self.at)
        self.at += values.nbytes
        return values.astype(code)

    def string(self, size: int, flags: int) -> str | None:
        if size == -1:
            return None
        if not 0 <= size <= len(self.data) - self.at:
            raise ValueError
        self.at += size
        return _decode(self.data[self.at - size : self.at], flags)

    def strings(self, count: int) -> list[str | None]:
        self.spend(count)
        found = []
        for _ in range(count):
            flags, size = self.two(self.data, self.at)
            self.at += 8
            found.append(self.string(size, flags))
            if flags & _HAS_ATTRIBUTES:  # R 2.6 and 2.7 wrote their string cache here
                self.item(MOST_DEPTH // 2)
        return found

    def length(self) -> int:
        """No length is believed unless there is a byte left for each element."""
        size = self.integer()
        if size == -1:
            size = (self.integer() << 32) + self.integer() % 2**32
        if not 0 <= size <= len(self.data) - self.at:
            raise ValueError
        return size

    def item(self, depth: int, flags: int | None = None) -> RValue:
        if depth > MOST_DEPTH:
            raise _Unknown(f"objects nested more than {MOST_DEPTH} deep")
        self.spend(_OBJECT)
        flags = self.integer() if flags is None else flags
        kind = flags & 255
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind in _CONSTANTS:
            return NULL
        if kind in (PAIRS, CALL, DOTS, CLOSURE, PROMISE):
            return self._pairs(flags, depth + 1)
        if kind == _COMPACT:
            return self._compact(*(self.item(depth + 1) for _ in range(3)))
        made = RValue(kind)
        if kind in (SYMBOL, ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
            self.references.append(made)
        made.value = self._content(kind, flags, depth + 1)
        if flags & _HAS_ATTRIBUTES or kind == ENVIRONMENT:
            made.attributes = dict(self.item(depth + 1).value or [])
        return made

    def _content(self, kind: int, flags: int, depth: int) -> Any:
        if kind in (INTEGER, LOGICAL, REAL):
            return self.array("f8" if kind == REAL else "i4", self.length())
        if kind == TEXT:
            return self.strings(self.length())
        if kind in (LIST, EXPRESSION):
            return [self.item(depth) for _ in range(self.length())]
        if kind == SYMBOL:
            return self.strings(1)[0]
        if kind == ENVIRONMENT:
            self.integer()  # whether it is locked
            _, frame, table = (self.item(depth) for _ in range(3))
            return dict(pair for chain in (frame, *(table.value or [])) for pair in chain.value or [])
        if kind == CHARACTERS or kind in _FUNCTION_NAMES:
            return self.string(self.integer(), flags)
        if kind in (COMPLEX, RAW):
            return self.array("u1", self.length()) if kind == RAW else self.array("f8", 2 * self.length())
        if kind in _NAMED_ENVIRONMENTS:
            self.integer()
            return self.strings(self.length())
        if kind == _POINTER:
            return self.item(depth), self.item(depth)
        if kind == BYTECODE:
            self.integer()
            return self._skip_bytecode(depth)
        if kind in (S4, _WEAK_REFERENCE):
            return None
        raise ValueError

    def _pairs(self, flags: int, depth: int) -> RValue:
        """A chain of any length, without recursion. A promise stands for the value that it has come to."""
        made = RValue(flags & 255, [])
        while True:
            attributes = dict(self.item(depth).value or []) if flags & _HAS_ATTRIBUTES else {}
            made.attributes = made.attributes or attributes
            tag = self.item(depth) if flags & _HAS_TAG else NULL
            made.value.append((tag.value if tag.kind == SYMBOL else None, self.item(depth)))
            flags = self.integer()
            if flags & 255 != PAIRS or made.kind == PROMISE:
                if (last := self.item(depth, flags)) is not NULL:
                    made.value.append((None, last))
                return made.value[0][1] if made.kind == PROMISE else made

    def _skip_bytecode(self, depth: int) -> None:
        self.item(depth)
        for _ in range(self.length()):
            if (kind := self.integer()) == BYTECODE:
                self._skip_bytecode(depth + 1)
            else:
                self._skip_call(kind, depth + 1)

    def _skip_call(self, kind: int, depth: int) -> None:
        while kind in (PAIRS, CALL, _FIRST_OF_REPEATED, *_WITH_ATTRIBUTES):
            if kind == _FIRST_OF_REPEATED:
                kind = self.integers(2)[1]
            for _ in range(1 + (kind in _WITH_ATTRIBUTES)):
                self.item(depth)
            self._skip_call(self.integer(), depth + 1)
            kind = self.integer()
        if kind == _REPEATED:
            self.integer()
        else:
            self.item(depth)

    def _compact(self, about: RValue, state: RValue, attributes: RValue) -> RValue:
        """R's ALTREP vectors. One of an unknown class stays empty, since it may not be needed."""
        name = about.value[0][1].value
        made = RValue(_COMPACT, None, dict(attributes.value or []))
        if name in ("compact_intseq", "compact_realseq"):
            made.kind = INTEGER if "int" in name else REAL
            made.value = lambda: self._sequence(*state.value.tolist()).astype(
                "i4" if made.kind == INTEGER else "f8"
            )
        elif name == "deferred_string" or name.startswith("wrap_"):
            inner = state.value[0] if state.kind == LIST else state.value[0][1]
            made.kind = TEXT if name == "deferred_string" else inner.kind
            made.value = lambda: self._as_text(inner.value) if name == "deferred_string" else inner.value
        return made

    def _sequence(self, size: float, start: float, step: float) -> np.ndarray:
        self.spend(max(size, 0) / 4)
        return start + step * np.arange(size)

    def _as_text(self, numbers: np.ndarray) -> list[str | None]:
        self.spend(numbers.size)
        missing = (numbers == NA_INTEGER) | np.isnan(numbers)
        return np.where(missing, NULL.value, np.char.mod("%.15g", numbers)).tolist()


class _TextParser(_Parser):
    """save(ascii = TRUE) puts each number and string on a line."""

    def _line(self) -> bytes:
        start = self.at
        self.at = self.data.index(b"\n", self.at) + 1
        return self.data[start : self.at].rstrip(b"\r\n")

    def integer(self) -> int:
        line = self._line()
        return NA_INTEGER if line == b"NA" else int(line)

    def array(self, code: str, count: int) -> np.ndarray:
        self.spend(count)
        if code == "i4":
            return np.array(self.integers(count), code)
        lines = [self._line().decode().replace("NA", "nan") for _ in range(count)]
        return np.array(
            [float.fromhex(line) if "x" in line or code == "u1" else float(line) for line in lines], code
        )

    def string(self, size: int, flags: int) -> str | None:
        if size == -1:
            return None
        line = re.sub(rb"\\(.)", lambda m: m[0] if m[1] in b"ntvbrfa\\01234567" else m[1], self._line())
        return _decode(codecs.decode(line, "unicode_escape").encode("latin-1"), flags)

    def strings(self, count: int) -> list[str | None]:
        self.spend(count)
        return [self.string(*self.integers(2)[::-1]) for _ in range(count)]


def _decode(text: bytes, flags: int) -> str:
    """R takes latin1 to mean Windows-1252. Old files declare no encoding."""
    if not flags & _LATIN_1:
        try:
            return text.decode()
        except UnicodeDecodeError:
            pass
    return text.decode("latin-1").translate(_WINDOWS_1252)
