"""The checkpoint file: a line with the version, a line of JSON, vectors, and a SHA-256 of all that.

The JSON has the solve's `identity`, and `records`. A record has `numbers`, and for each of its
`vectors` the place and count of its little-endian doubles, from the end of that line.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import atomic_write

MAGIC, VERSION = b"ipsolve checkpoint ", b"1\n"
DOUBLE = np.dtype("<f8")
CHECKSUM_BYTES, PIECE_BYTES = 32, 2**20
_DAMAGE = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError

Record = Mapping[str, Any]  # vectors and numbers, by name


class Stored:
    """An open checkpoint whose checksum holds. Its vectors stay on the disk until they are read."""

    def __init__(self, file: BinaryIO, path: str) -> None:
        self._file = file
        first = file.readline(64)
        if not first.startswith(MAGIC):
            raise InputError("this is not a checkpoint, or it is damaged", path)
        if first != MAGIC + VERSION and first.removeprefix(MAGIC).strip().isdigit():
            version = int(first.removeprefix(MAGIC))
            raise InputError(f"this checkpoint has version {version}, and we read version 1", path)
        size, checksum = os.fstat(file.fileno()).st_size - CHECKSUM_BYTES, hashlib.sha256()
        for piece in self._pieces(0, size):
            checksum.update(piece)
        if file.read() != checksum.digest():
            raise InputError("the checkpoint is damaged: its checksum does not match", path)
        file.seek(len(first))
        try:
            header = json.loads(file.readline())
            self._start = file.tell()
            self.identity: dict[str, Any] = dict(header["identity"])
            self.records = {
                key: (dict(record["numbers"]), _places(record["vectors"], size - self._start))
                for key, record in header["records"].items()
            }
        except _DAMAGE:
            raise InputError("the checkpoint is damaged: its header is not valid", path) from None

    def read(self, key: str) -> dict[str, Any]:
        numbers, places = self.records[key]
        vectors = {}
        for place, count in set(places.values()):
            self._file.seek(self._start + place)
            vectors[place, count] = np.fromfile(self._file, DOUBLE, count).astype(float, copy=False)
        return numbers | {name: vectors[where] for name, where in places.items()}

    def vector_bytes(self, place: int, count: int) -> Iterator[bytes]:
        return self._pieces(self._start + place, count * DOUBLE.itemsize)

    def _pieces(self, start: int, size: int) -> Iterator[bytes]:
        self._file.seek(start)
        for done in range(0, size, PIECE_BYTES):
            yield self._file.read(min(PIECE_BYTES, size - done))


@contextmanager
def opened(path: str) -> Iterator[Stored]:
    with ExitStack() as files:
        try:
            stored = Stored(files.enter_context(Path(path).open("rb")), path)
        except OSError as error:
            raise InputError(f"cannot read: {str(error.strerror).lower()}", path) from None
        yield stored


def write(path: str, identity: Mapping[str, Any], key: str, record: Record, keep: bool) -> None:
    """Replace the file, atomically. With `keep`, its other records are carried over.

    Vectors go straight from where they are to the file, and one with two names is written once.
    """
    with atomic_write(path, rescue=False) as file, ExitStack() as files:
        earlier = None
        with suppress(InputError):  # if the file was lost meanwhile, this record is still of use
            earlier = files.enter_context(opened(path)) if keep else None
        _write(file, identity, key, record, earlier)


def _write(
    file: BinaryIO, identity: Mapping[str, Any], key: str, record: Record, earlier: Stored | None
) -> None:
    sources: dict[object, tuple[tuple[int, int], Any]] = {}  # each vector's new place, and bytes
    size = 0

    def place(source: object, count: int, pieces: Any) -> tuple[int, int]:
        nonlocal size
        if source not in sources:
            sources[source] = (size, count), pieces
            size += count * DOUBLE.itemsize
        return sources[source][0]

    records: dict[str, Any] = {}
    if earlier and earlier.identity == identity:
        for other, (numbers, places) in earlier.records.items():
            if other != key:
                moved = {n: place(at, at[1], earlier.vector_bytes(*at)) for n, at in places.items()}
                records[other] = {"numbers": numbers, "vectors": moved}
    own = records[key] = {"numbers": {}, "vectors": {}}
    for name, value in record.items():
        if isinstance(value, np.ndarray):
            doubles = np.ascontiguousarray(value, DOUBLE)
            own["vectors"][name] = place(id(value), len(value), [doubles.data])
        else:
            own["numbers"][name] = value.item() if isinstance(value, np.generic) else value

    header = json.dumps({"identity": identity, "records": records}).encode() + b"\n"
    checksum = hashlib.sha256()
    for pieces in [MAGIC, VERSION, header], *(pieces for _, pieces in sources.values()):
        for piece in pieces:
            checksum.update(piece)
            file.write(piece)
    file.write(checksum.digest())


def _places(vectors: Any, size: int) -> dict[str, tuple[int, int]]:
    places = {name: (int(place), int(count)) for name, (place, count) in vectors.items()}
    if not all(0 <= at <= at + count * DOUBLE.itemsize <= size for at, count in places.values()):
        raise ValueError
    return places
