"""Write a model file that reads back to exactly the same model."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import PurePath
from typing import Any, BinaryIO

from ipsolve.blocks import Block, sources_of
from ipsolve.errors import InputError
from ipsolve.formats.ipb import STORED_BLOCK_WORK, BlockWriter, release
from ipsolve.formats.lp.writer import lp_text
from ipsolve.formats.mps.writer import mps_text
from ipsolve.formats.streams.atomic import FilePath, atomic_write
from ipsolve.model import Model

_WRITERS = {"mps": mps_text, "lp": lp_text}
_FORMATS = {*_WRITERS, "ipb"}
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # With no name or time in its header, the same model gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=2),  # noqa: SIM115
}


def write(model: Model, path: FilePath, format: str | None = None) -> list[str]:
    """Write `model` to `path`, or to stdout for "-", and return warnings.

    The extension gives the format, unless `format` names it, and the compression.
    """
    format = output_format(path, format)
    if format == "ipb":
        blocks = (source.load() for source in sources_of(model, STORED_BLOCK_WORK))
        write_streamed(blocks, lambda: model, path)
        return []
    warnings: list[str] = []
    with _output(path) as stream:
        for text in _WRITERS[format](model, warnings):
            stream.write(text.encode())
    place = "<stdout>" if path == "-" else os.fspath(path)
    return [f"{place}: {warning}" for warning in warnings]


def write_streamed(blocks: Iterable[Block], outline: Callable[[], Model], path: FilePath) -> None:
    """Write an .ipb file as its blocks come. `outline` then gives the rows, sense and names."""
    with _output(path) as stream:
        writer = BlockWriter(stream)
        for block in blocks:
            writer.add(block)
        writer.finish(outline())


@contextmanager
def _output(path: FilePath) -> Iterator[BinaryIO]:
    compressor = _COMPRESSORS.get(PurePath(path).suffix.lower(), nullcontext)
    release(path)
    with atomic_write(path) as file, compressor(file) as stream:
        yield stream


def output_format(path: FilePath, format: str | None = None) -> str:
    """The format that `write` would use, or the error that it would raise over it."""
    if format is not None:
        if format not in _FORMATS:
            raise InputError(f"unknown format {format!r}; choose from mps, lp, ipb")
        return format
    if path == "-":
        return "mps"
    name = PurePath(os.fspath(path).lower())
    extension = (PurePath(name.stem) if name.suffix in _COMPRESSORS else name).suffix[1:]
    if extension not in _FORMATS:
        raise InputError(
            "the name must end in .mps, .lp or .ipb, which .gz, .bz2 or .xz may follow",
            os.fspath(path),
        )
    return extension
