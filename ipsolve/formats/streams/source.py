"""A model file's bytes, from a path, stdin or an open file, decompressed as they are read."""

import errno
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from ipsolve.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
Progress = Callable[[int, int | None], None]  # bytes done, and their total if it is known

CHUNK_BYTES = 2**18  # stays in the cache, and lets Ctrl-C in between chunks
MAX_BYTES = 2**36
MAX_EXPANSION = 500
SMALL_BYTES = 2**26  # up to here, any expansion is harmless

_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]", "lzma": rb"\xfd7zXZ\0"}
_OTHER_PACKINGS = {
    "a zip archive or a spreadsheet": rb"PK\x03\x04",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb"(?s).{257}ustar[\0 ][0 ][0\0]",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "compressed with Unix compress": rb"\x1f\x9d",
    "compressed twice": b"|".join(_COMPRESSIONS.values()),
}


def name_of(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "<stdin>" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "<stream>"


def opened(source: Source) -> AbstractContextManager[IO[Any]]:
    """The source as a file, which is closed afterwards only if it was opened here."""
    if source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed", name_of(source))
        return nullcontext(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        return _open(source)
    if not hasattr(source, "read"):
        raise InputError(f"a model is read from a path or a file, not {type(source).__name__}")
    return nullcontext(source)


def _open(path: str | os.PathLike[str]) -> IO[bytes]:
    """Windows denies permission for a folder, and calls a name such as *.lp an invalid argument."""
    try:
        return Path(path).open("rb")
    except OSError as error:
        if error.errno == errno.EINVAL or os.path.isdir(path):  # noqa: PTH112
            number = errno.ENOENT if error.errno == errno.EINVAL else errno.EISDIR
            raise OSError(number, os.strerror(number), path) from None
        raise


class Stored(io.RawIOBase):
    """The bytes as they are stored, counted, and with a `head` to look at even in a pipe."""

    def __init__(self, stream: IO[Any]) -> None:
        self.stream, self.done = stream, 0
        self.total: int | None = None
        with suppress(OSError, AttributeError):
            if isinstance(stream, io.BufferedReader):
                self.total = os.fstat(stream.fileno()).st_size or None
        self.head = b""
        while len(self.head) < 512 and (more := self._next_chunk()):
            self.head += more
        self.unread = memoryview(self.head)

    def _next_chunk(self) -> bytes:
        chunk = self.stream.read(CHUNK_BYTES)
        return chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk

    def read(self, size: int = -1, /) -> bytes:
        """At most one chunk, whatever the size."""
        unread = self.unread or memoryview(self._next_chunk())
        size = CHUNK_BYTES if size < 0 else size
        chunk, self.unread = bytes(unread[:size]), unread[size:]
        self.done += len(chunk)
        return chunk


def unpacked(stored: Stored, file: str, progress: Progress | None) -> Iterator[bytes]:
    """The content in chunks, within the limits on size."""
    size = 0
    for chunk in _decompressed(stored, file):
        if size == 0:
            for packing, magic in _OTHER_PACKINGS.items():
                if re.match(magic, chunk):
                    raise InputError(f"this is {packing}; unpack the model file first", file)
        size += len(chunk)
        if max(size, stored.total or 0) > MAX_BYTES:
            raise InputError(f"the content is larger than the limit of {MAX_BYTES:,} bytes", file)
        if size > max(SMALL_BYTES, MAX_EXPANSION * stored.done):
            raise InputError(
                f"the file expands more than the limit of {MAX_EXPANSION} times; "
                "if it is a real model, decompress it first",
                file,
            )
        if progress:
            progress(stored.done, stored.total)
        yield chunk


def _decompressed(stored: Stored, file: str) -> Iterator[bytes]:
    module = next(
        (name for name, magic in _COMPRESSIONS.items() if re.match(magic, stored.head)), ""
    )
    if not module:
        yield from iter(stored.read, b"")
        return
    library = import_module(module)
    try:
        with library.open(stored) as stream:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise InputError(f"the compressed data is damaged or cut short: {error}", file) from None
