"""The one place where bytes, as people save them, become clean UTF-8.

Clean text has no byte-order mark, NUL or Ctrl-Z, only plain spaces and minus signs, and a line
feed after every line.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ipsolve.errors import InputError

MAX_LINE_BYTES = 2**28  # some writers put a whole objective on one line

_WIDE_ENCODINGS = {  # by byte-order mark, or else by the zero bytes of a first ASCII letter
    "utf-32-le": rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]",
    "utf-16-le": rb"\xff\xfe|[^\0]\0[^\0]\0",
    "utf-16-be": rb"\xfe\xff|\0[^\0]\0[^\0]",
}
_SPACES = "\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
LOOK_ALIKES = dict.fromkeys(_SPACES, " ") | dict.fromkeys("\ufeff\u200b\u2060", "") | {"−": "-"}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decode(data: bytes, file: str, warnings: list[str]) -> str:
    """The clean text of a whole file. What had to be guessed is added to `warnings`."""
    return b"".join(clean_blocks([data], file, warnings)).decode()


def clean_blocks(chunks: Iterable[bytes], file: str, warnings: list[str]) -> Iterator[bytes]:
    """Clean UTF-8 in blocks of whole lines, from a file's bytes cut anywhere."""
    line, guessed = 1, False
    try:
        for block in _whole_lines(_line_feeds(_narrow(iter(chunks)))):
            if b"\0" in block:
                line += block.count(b"\n", 0, block.index(b"\0"))
                raise InputError("this is not text: it holds a NUL byte")
            if not block.isascii():
                try:
                    text = block.decode()
                except UnicodeDecodeError as error:
                    text = _legacy(block)
                    if not guessed:
                        guessed, at = True, line + block.count(b"\n", 0, error.start)
                        warnings.append(
                            f"{file}:{at}: the text is not UTF-8, and is read as Windows-1252; "
                            "if names look wrong, save the file as UTF-8"
                        )
                for odd, plain in LOOK_ALIKES.items():
                    text = text.replace(odd, plain)
                block = text.encode()
            yield block.replace(b"\x1a", b"") if b"\x1a" in block else block
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))  # beats count()
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, file, line) from None


def _legacy(block: bytes) -> str:
    """Only stray bytes are read as Windows-1252, so a name is the same wherever it stands."""
    text = block.decode(errors="surrogateescape")
    if "\udca0" in text:  # no-break spaces, which after a letter can pass for UTF-8
        text = block.replace(b"\xa0", b" ").decode(errors="surrogateescape")
    return text.translate(_WINDOWS_1252)


def _narrow(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8; anything else as it is."""
    head = b""
    while len(head) < 8 and (chunk := next(chunks, None)) is not None:
        head += chunk
    for encoding, start in _WIDE_ENCODINGS.items():
        if re.match(start, head):
            return _transcode(chain([head], chunks), encoding)
    return chain([head], chunks)


def _transcode(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
        if decoder.getstate()[0] != b"\x1a":  # DOS tools append one byte, whatever the encoding
            decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        raise InputError(f"the text starts as {encoding.upper()}, but has {error.reason}") from None


def _line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    pending = bytearray()
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if len(pending) + (chunk.index(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
            raise InputError(f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes")
        if end:
            yield b"".join([pending, memoryview(chunk)[:end]])
            pending.clear()
        elif b"\0" in chunk:  # not text, so no line feed is worth waiting for
            yield chunk
        pending += chunk[end:]
    if pending:
        yield bytes(pending + b"\n")
