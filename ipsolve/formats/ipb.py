"""The .ipb format: binary column blocks, written in one pass and read by memory mapping.

The layout is in docs/formats.md. Nothing in a file is ever executed, and a block is checked when
it is first used, which may be on another machine.
"""

import json
import mmap
import struct
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from weakref import WeakSet

import numpy as np
from scipy import sparse

from ipsolve.base.lazy import cached_property
from ipsolve.base.packed_names import packed
from ipsolve.blocks import Block, BlockModel
from ipsolve.errors import InputError
from ipsolve.formats.streams import atomic
from ipsolve.model import MAX_INDEX, Model, NumberedNames, stored_names

MAGIC = b"\x89IPB\r\n\x1a\n"
VERSION = 1
STORED_BLOCK_WORK = 2**21  # nonzeros and columns

_HEADER = struct.Struct("<8sQ")  # magic, version
_TRAILER = struct.Struct("<QQ8s")  # the index's length and checksum, magic
_ALIGNMENT = 64
_BLOCK_TYPES = dict(zip(Block._fields[1:], ("<i4", "<i4", "<f8", "<f8", "<f8", "<f8"), strict=True))
_DAMAGE = (ValueError, TypeError, LookupError, OverflowError, RecursionError, struct.error)

Extent = Sequence[int]  # an array's offset, length and CRC-32


class BlockWriter:
    """`add` the blocks in order, then `finish` with what belongs to no block."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, file.write(_HEADER.pack(MAGIC, VERSION))
        self._blocks: list[dict[str, Extent]] = []

    def add(self, block: Block) -> None:
        arrays = {name: np.asarray(getattr(block, name)) for name in _BLOCK_TYPES}
        for name in ("lower", "upper"):
            if (arrays[name] == arrays[name][:1]).all():
                arrays[name] = arrays[name][:1]
        self._blocks.append({k: self._put(array, _BLOCK_TYPES[k]) for k, array in arrays.items()})

    def finish(self, model: Model) -> None:
        """Takes all but the columns' numbers from `model`."""
        names = {
            kind: list(names)
            for kind, names in zip(("rows", "columns"), stored_names(model), strict=True)
            if not isinstance(names, NumberedNames)
        }
        index = {
            "name": model.name,
            "maximize": model.maximize,
            "offset": model.offset,
            "row_lower": self._put(model.row_lower, "<f8"),
            "row_upper": self._put(model.row_upper, "<f8"),
            "integers": self._put(model.integers, "<i4"),
            "names": self._put(np.frombuffer(json.dumps(names).encode(), "u1"), "u1"),
            "blocks": self._blocks,
        }
        text = json.dumps(index).encode()
        self._file.write(text + _TRAILER.pack(len(text), zlib.crc32(text), MAGIC))

    def _put(self, values: np.ndarray, dtype: str) -> Extent:
        data = np.ascontiguousarray(values, dtype).view("u1").data
        offset = self._size + self._file.write(bytes(-self._size % _ALIGNMENT))
        self._size = offset + self._file.write(data)
        return offset, len(values), zlib.crc32(data)


class Store:
    """A file's bytes: mapped from `path`, or in `content` if it came through a pipe."""

    def __init__(self, name: str, path: Path | None, content: Iterable[bytes] = ()) -> None:
        self.name, self.path = name, path
        if path is None:
            self.data = b"".join(content)

    @cached_property
    def data(self) -> Any:
        assert self.path
        try:
            with self.path.open("rb") as file:
                _mapped.add(self)
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot be opened as {self.path}: {cause}", self.name) from None

    def __getstate__(self) -> dict[str, Any]:
        """Another process maps the file for itself."""
        return {"name": self.name, "path": self.path} if self.path else vars(self)

    def array(self, extent: Extent, dtype: str) -> np.ndarray:
        offset, length, checksum = extent
        if length < 0 or offset % _ALIGNMENT:
            raise ValueError("an array is misplaced")
        array = np.frombuffer(self.data, dtype, length, offset)
        if zlib.crc32(array.data) != checksum:
            raise ValueError("a checksum is wrong")
        return array.astype(array.dtype.newbyteorder("="), copy=False)

    def damaged(self, error: Exception) -> InputError:
        if isinstance(error, InputError) and error.file:
            return error
        return InputError(f"the column-block file is damaged or has changed: {error}", self.name)


_mapped: WeakSet[Store] = WeakSet()


def release(path: atomic.FilePath) -> None:
    """Windows cannot replace a mapped file, so there the models read from it move into memory."""
    for store in list(_mapped) if atomic.WINDOWS else ():
        if store.path and atomic.is_same_file(store.path, path):
            store.data, store.path = bytes(store.data), None


@dataclass(frozen=True)
class StoredBlock:
    store: Store
    extents: dict[str, Extent]
    first: int
    height: int

    def part(self, name: str) -> np.ndarray:
        array = self.store.array(self.extents[name], _BLOCK_TYPES[name])
        return np.broadcast_to(array, self.extents["c"][1]) if name in ("lower", "upper") else array

    def load(self) -> Block:
        try:
            start, rows, values, c, lower, upper = map(self.part, _BLOCK_TYPES)
            A = sparse.csc_array((values, rows, start), shape=(self.height, len(c)))
            valid = Model(c, A, lower=lower, upper=upper)  # the kernels trust what they are given
        except _DAMAGE as error:
            raise self.store.damaged(error) from None
        A = valid.A
        return Block(self.first, A.indptr, A.indices, A.data, valid.c, valid.lower, valid.upper)


def read_blocks(store: Store) -> Model:
    try:
        return _model(store, _index(store))
    except _DAMAGE as error:
        raise store.damaged(error) from None


def _index(store: Store) -> dict[str, Any]:
    if len(store.data) < _HEADER.size + _TRAILER.size:
        raise ValueError("its end is missing")
    _, version = _HEADER.unpack_from(store.data)
    if version != VERSION:
        cause = f"this column-block file has version {version}; upgrade ipsolve to read it"
        raise InputError(cause, store.name)
    end = len(store.data) - _TRAILER.size
    length, checksum, magic = _TRAILER.unpack_from(store.data, end)
    if magic != MAGIC:
        raise ValueError("its end is missing")
    text = store.data[end - length : end]
    if zlib.crc32(text) != checksum:
        raise ValueError("the index's checksum is wrong")
    return dict(json.loads(text))


def _model(store: Store, index: dict[str, Any]) -> Model:
    """It holds no view of the store's bytes, so that `release` can end their mapping."""
    sides = "row_lower", "row_upper"
    row_lower, row_upper = (store.array(index[side], "<f8").copy() for side in sides)
    blocks, columns = [], 0
    for extents in index["blocks"]:
        blocks.append(StoredBlock(store, extents, columns, len(row_lower)))
        columns += extents["c"][1]
    if columns > min(MAX_INDEX, len(store.data) // 8):
        raise ValueError("it claims more columns than it can hold")
    c, lower, upper = (
        np.concatenate([block.part(name) for block in blocks]) for name in ("c", "lower", "upper")
    )
    names = dict(json.loads(store.array(index["names"], "u1").tobytes()))
    integers = store.array(index["integers"], "<i4").copy()
    if not all(isinstance(name, str) for listed in names.values() for name in listed):
        raise ValueError("a name is not text")
    if ((integers < 0) | (integers >= columns)).any():
        raise ValueError("an integer column does not exist")
    names = {kind: packed(listed) for kind, listed in names.items()}
    outline = Model(
        c,
        sparse.csc_array((len(row_lower), columns)),
        row_lower,
        row_upper,
        lower,
        upper,
        index["maximize"],
        index["offset"],
        name=str(index["name"]),
        row_names=names.get("rows"),
        column_names=names.get("columns"),
        integers=integers,
    )
    return BlockModel(outline, blocks, sum(int(block.extents["values"][1]) for block in blocks))
