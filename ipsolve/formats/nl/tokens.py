"""The header of an .nl file, and the rest as a stream of keys and numbers, in text or binary."""

import io
import re
import struct
from array import array
from typing import NamedTuple

from ipsolve.errors import InputError

OPENING = re.compile(rb"[gb]\d?(?:[ \t]+[-+.\deE]+)*[ \t]*(?:#.*)?\r?\n *\d+ +\d+ +\d+")
_LEAST_FIELDS = 3, 2, 0, 2, 2, 2, 2, 0, 0  # of the header's lines after the first
_ENDS_EARLY = "the file is cut short"


class Header(NamedTuple):
    options: tuple[str, ...] = ()  # the caller's own, which the solution repeats
    tolerance: str = "0"  # follows them if the second is 3, and is repeated too
    columns: int = 0
    rows: int = 0
    objectives: int = 0
    nonlinear_rows: int = 0
    integer_spans: tuple[tuple[int, int], ...] = ()
    nonzeros: int = 0
    costs: int = 0


class Text:
    """A record is a line: a key of one letter, and fields."""

    def __init__(self, stream: io.BytesIO, file: str, line: int = 0) -> None:
        self._stream, self.file, self.line = stream, file, line
        self._fields: list[bytes] = []

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line or None)

    def key(self) -> str:
        """Go on to the next record and return its key, which is empty at the end of the file."""
        while line := self._stream.readline():
            if text := self._content(line).strip(b" \t\r\n\x1a"):
                self._fields = text[1:].split()[::-1]
                return chr(text[0])
        return ""

    def record(self) -> list[bytes]:
        """Go on to a record that has no key, and return its fields."""
        self._fields = self._content(self._stream.readline()).split()[::-1]
        return self._fields

    def integer(self, size: int = 4) -> int:
        word = self.word()
        if not (word.removeprefix(b"-").isdigit() and len(word) < 19):
            raise self.error(f"expected a whole number, and found {_shown(word)}")
        return int(word)

    def real(self) -> float:
        word = self.word()
        try:
            return float(word)
        except ValueError:
            raise self.error(f"expected a number, and found {_shown(word)}") from None

    def word(self) -> bytes:
        if not self._fields:
            raise self.error("the line ends too soon")
        return self._fields.pop()

    def pairs(
        self, count: int, limit: int, places: array, values: array, real: bool = True
    ) -> None:
        """Append so many indices below `limit`, and their values."""
        for _ in range(count):
            self.record()
            places.append(self.index(limit))
            values.append(self.real() if real else self.integer())

    def index(self, limit: int) -> int:
        if not 0 <= (index := self.integer()) < limit:
            raise self.error(f"the index {index} is not among the {limit:,} that the header counts")
        return index

    def _content(self, line: bytes) -> bytes:
        self.line += 1
        if not line.endswith(b"\n"):  # a number that is cut off would pass for another
            raise self.error(_ENDS_EARLY)
        return line.partition(b"#")[0]


class Binary(Text):
    """The same records, with nothing between their fields."""

    def __init__(self, stream: io.BytesIO, file: str, is_big_endian: bool) -> None:
        super().__init__(stream, file)
        self._order = ">" if is_big_endian else "<"

    def error(self, cause: str) -> InputError:
        return InputError(f"{cause}, at byte {self._stream.tell():,}", self.file)

    def key(self) -> str:
        return self._stream.read(1).decode("latin-1")

    def record(self) -> list[bytes]:
        return []

    def integer(self, size: int = 4) -> int:
        return struct.unpack(self._order + ("i" if size == 4 else "h"), self._bytes(size))[0]

    def real(self) -> float:
        return struct.unpack(self._order + "d", self._bytes(8))[0]

    def word(self) -> bytes:
        return self._bytes(self.integer())

    def _bytes(self, count: int) -> bytes:
        if count < 0 or len(found := self._stream.read(count)) < count:
            raise self.error(_ENDS_EARLY)
        return found


def opened(data: bytes, file: str) -> tuple[Header, Text]:
    """The header is ten lines of text in either kind."""
    text = Text(stream := io.BytesIO(data), file)
    if not OPENING.match(data):
        raise InputError("this is no .nl file, which starts with g or b and a header", file, 1)
    first, lines = b" ".join(text.record()[::-1]).decode(), []
    for least in _LEAST_FIELDS:
        numbers = [text.integer() for _ in range(max(len(text.record()), least))]
        if not all(0 <= number < 2**31 for number in numbers):
            raise text.error("the header holds a count that is negative, or too large")
        lines.append([*numbers, 0, 0, 0, 0, 0])
    sizes, nonlinear, _, (in_rows, in_goals, in_both, *_), machine, discrete, nonzeros, *_ = lines
    # Integer columns come last in each group: of three that are in expressions, and of all.
    ends = in_both, in_rows, max(in_rows, in_goals), sizes[0]
    counts = *discrete[2:5], discrete[0] + discrete[1]
    spans = tuple((end - count, end) for end, count in zip(ends, counts, strict=True) if count)
    if any(not 0 <= start < end <= sizes[0] for start, end in spans):
        raise InputError("the header counts more integer columns than there are", file, 7)
    if sizes[1] + sizes[2] >= 2**31:
        raise InputError("the header counts too many rows and objectives", file, 2)
    opening, *given = first.split()
    count, (columns, rows, objectives) = int(opening[1:] or 0), sizes[:3]
    options, tolerance = tuple(given[:count]), given[count] if count < len(given) else "0"
    header = Header(
        options, tolerance, columns, rows, objectives, nonlinear[0], spans, nonzeros[0], nonzeros[1]
    )
    return header, text if first[0] == "g" else Binary(stream, file, machine[2] == 2)


def _shown(word: bytes) -> str:
    return ascii(word[:30].decode("latin-1"))
