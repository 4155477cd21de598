"""Read a model file, whatever its format, compression and encoding."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ipsolve.base.heap import trim_heap
from ipsolve.errors import InputError
from ipsolve.formats.ipb import MAGIC, Store, read_blocks
from ipsolve.formats.lp.reader import read_lp
from ipsolve.formats.mps.reader import read_mps
from ipsolve.formats.nl import tokens as nl
from ipsolve.formats.streams.source import Progress, Source, Stored, name_of, opened, unpacked
from ipsolve.formats.streams.text import clean_blocks
from ipsolve.model import Model

FORMATS = ("mps", "fixed-mps", "free-mps", "lp", "nl")

_HEAD_BYTES = 2**24  # how far to look for the first line that is not a comment
_LOOK = 1024  # and how much to see from there on
_COMMENTS = re.compile(rb"(?:\s++|\\\*[^\\]*\*\\.*|[*\\].*)*+")
_MPS = re.compile(rb"(?i)(name|rows|objsense?|objname)\s")
_LP = re.compile(rb"(?i)(m(ax|in)(imi[sz]e|imum)?|subject\s+to|such\s+that|st|s\.t)\b")
_FOREIGN = {
    "this is lp_solve's LP dialect, not CPLEX LP; convert it with "
    "`lp_solve -S3 -parse FILE -wfmps OUT.mps`": rb"(?i)/\*|//|m(ax|in)\w*\s*:[^;\\<>=]*;[\s/]",
    "this is Netlib's packed format, not MPS; expand it with Netlib's `emps` program": (
        rb"NAME.*\n( +\d+){8} *\n"
    ),
    "this is a MathProg or AMPL model; convert it with `glpsol --check -m FILE --wlp OUT.lp`": (
        rb"(#.*\s+)*+(set|param|var)\s"
    ),
    "this is HTML or XML, not a model; if it was downloaded, fetch the raw file": rb"<[!?a-zA-Z]",
}


def read(source: Source, format: str | None = None) -> Model:
    """Read an MPS, CPLEX LP, .nl or column-block model from a path, "-" or an open file.

    `format` is "mps", "fixed-mps", "free-mps", "lp" or "nl". By default it is recognised by
    content, as compression and encoding always are. What had to be interpreted is in
    `Model.warnings`.
    """
    return read_with_progress(source, format, None)


def read_with_progress(source: Source, format: str | None, progress: Progress | None) -> Model:
    """`read`, calling `progress(bytes done, total or None)` after every chunk of the file."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    file = name_of(source)
    try:
        with opened(source) as stream:
            stored = Stored(stream)
            if stored.head.startswith(MAGIC) and stream is not source and Path(file).is_file():
                return read_blocks(Store(file, Path(file).resolve()))
            chunks = unpacked(stored, file, progress)
            first = next(chunks, b"")
            chunks = chain([first], chunks)
            if first.startswith(MAGIC):
                return read_blocks(Store(file, None, chunks))
            if nl.OPENING.match(stored.head) or nl.OPENING.match(first):
                return _read_nl(chunks, file)
            return _read_text(chunks, file, format)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", file) from None
    except UnicodeError as error:
        raise InputError(f"cannot be read as text ({error}); open it as binary", file) from None
    except MemoryError:
        raise InputError("the model does not fit in memory", file) from None


def _read_text(chunks: Iterator[bytes], file: str, format: str | None) -> Model:
    warnings: list[str] = []
    blocks = clean_blocks(chunks, file, warnings)
    head, start = _head(blocks)
    format = _recognise(head, start, file, format)
    comments, blocks = head[:start].decode(), chain([head], blocks)
    if format == "nl":
        model = _read_nl(blocks, file)
    elif format == "lp":
        model = read_lp(blocks, comments, file)
    else:
        model = read_mps(blocks, comments, file, format)
    model.warnings = (*warnings, *model.warnings)
    trim_heap(model.nonzeros)
    return model


def _read_nl(chunks: Iterator[bytes], file: str) -> Model:
    from ipsolve.formats.nl.reader import Reader

    return Reader(b"".join(chunks), file).model()


def _head(blocks: Iterator[bytes]) -> tuple[bytes, int]:
    """The first blocks, and where their opening comments end."""
    head, start = b"", 0
    for block in blocks:
        head += block
        start = comments.end() if (comments := _COMMENTS.match(head, start)) else 0
        if len(head) > min(start + _LOOK, _HEAD_BYTES):
            break
    return head, start


def _recognise(head: bytes, start: int, file: str, format: str | None) -> str:
    if start == len(head) <= _HEAD_BYTES:
        raise InputError("the file is empty, or holds only comments", file)
    line, opening = head.count(b"\n", 0, start) + 1, head[start : start + 2**16]
    for cause, pattern in _FOREIGN.items():
        if re.match(pattern, opening):
            raise InputError(cause, file, line)
    if re.fullmatch(rb"(?i)end\s*", opening):
        raise InputError("the file holds no model: there is nothing but End", file, line)
    if nl.OPENING.match(head):
        return "nl"
    if format:
        return format
    if _MPS.match(opening):
        return "mps"
    if _LP.match(opening):
        return "lp"
    found = opening.partition(b"\n")[0].decode(errors="ignore")[:40]
    raise InputError(
        "this is neither MPS, which starts with NAME or ROWS, nor CPLEX LP, which starts with "
        f"Minimize or Maximize: found {found!r}",
        file,
        line,
    )
