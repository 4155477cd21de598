"""Write a model file that reads back to exactly the same model."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import PurePath
from typing import Any, BinaryIO

from ipsolve.errors import InputError
from ipsolve.formats.atomic import FilePath, atomic_write
from ipsolve.formats.lp_writer import lp_text
from ipsolve.formats.mps_writer import mps_text
from ipsolve.model import Model

_WRITERS = {"mps": mps_text, "free-mps": mps_text, "lp": lp_text}
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    # With no name or time in its header, the same model gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=2),  # noqa: SIM115
}


def write(model: Model, path: FilePath, format: str | None = None) -> list[str]:
    """Write `model` to `path`, or to stdout for "-", and return warnings.

    The extension gives the format, unless `format` is "mps" or "lp", and the compression.
    """
    writer = _WRITERS[output_format(path, format)]
    compressor = _COMPRESSORS.get(PurePath(path).suffix.lower(), nullcontext)
    warnings: list[str] = []
    with atomic_write(path) as file, compressor(file) as stream:
        for text in writer(model, warnings):
            stream.write(text.encode())
    place = "<stdout>" if path == "-" else os.fspath(path)
    return [f"{place}: {warning}" for warning in warnings]


def output_format(path: FilePath, format: str | None = None) -> str:
    """The format that `write` would use, or the error that it would raise over it."""
    if format == "fixed-mps":
        raise InputError("fixed MPS has no room for exact numbers; choose mps or lp")
    if format is not None:
        if format not in _WRITERS:
            raise InputError(f"cannot write the format {format!r}; choose mps or lp")
        return format
    if path == "-":
        return "mps"
    name = PurePath(os.fspath(path).lower())
    extension = (PurePath(name.stem) if name.suffix in _COMPRESSORS else name).suffix[1:]
    if extension not in _WRITERS:
        raise InputError(
            "the name must end in .mps or .lp, which .gz, .bz2 or .xz may follow", os.fspath(path)
        )
    return extension
