"""Which files a batch's paths stand for."""

import codecs
import glob
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ipsolve.errors import InputError

_EXTENSIONS = re.compile(r"(?i)(\.(mps|lp|nl|ipb))?(\.(gz|bz2|xz))?$")
# Netlib's files have no extension, and nor have the notes that lie beside models.
_MODEL = re.compile(r"(?i)([^.].*\.(mps|lp|nl|ipb)|[^.]+)(\.(gz|bz2|xz))?")
_NOTES = re.compile(r"(?i)readme|licen[cs]e|copying|changes|changelog|makefile|index")
# What cmd's programs print, and what older editors save.
CODE_PAGES = (os.device_encoding(2) or "oem", "oem", "mbcs") if os.name == "nt" else ()


def find_models(paths: Sequence[str], warnings: list[str]) -> list[str]:
    """Files as given, the models in folders, and for `-` the paths on standard input; each once."""
    if not paths and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("name some models or folders, or pipe in a list of them")
    found: dict[str, str] = {}
    for given in paths or ["-"]:
        for path in _listed(warnings) if given == "-" else _matches(given):
            for file in _in_folder(path, warnings) if os.path.isdir(path) else [path]:  # noqa: PTH112
                found.setdefault(os.path.realpath(file), file)
    if not found:
        raise InputError("no models were found; in a folder, they end in .mps, .lp, .nl or .ipb")
    return list(found.values())


def model_name(path: str) -> str:
    return _EXTENSIONS.sub("", Path(path).name, count=1) or path


def _matches(pattern: str) -> list[str]:
    """Windows's shells leave * and ? to the program. Brackets are common in names, and stay."""
    if os.path.lexists(pattern):
        return [pattern]
    found = glob.glob(pattern.replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return sorted(found) or [pattern]


def _listed(warnings: list[str]) -> list[str]:
    from ipsolve.formats.streams.text import decode

    data = sys.stdin.buffer.read() if sys.stdin else b""
    is_wide = data.startswith(codecs.BOM_UTF16_LE) or data.count(0) >= len(data) / 3
    if data.endswith(b"\0") and not is_wide:  # from `find -print0`
        return _exact(data.split(b"\0"))
    if b"\0" not in data:
        data = b"\n".join(map(_recoded, data.split(b"\n")))
        if all(map(os.path.lexists, exact := _exact(data.split(b"\n")))):
            return exact
    lines = (line.strip().strip('"') for line in decode(data, "<stdin>", warnings).split("\n"))
    return [line for line in lines if line and not line.startswith("#")]


def _exact(names: list[bytes]) -> list[str]:
    """A name need not be text in any encoding."""
    return [name.decode(sys.getfilesystemencoding(), "surrogateescape") for name in names if name]


def _recoded(line: bytes) -> bytes:
    """As UTF-8, from the first encoding in which it names a file."""
    for encoding in ("utf-8-sig", *CODE_PAGES):
        with suppress(UnicodeError):
            if os.path.lexists((text := line.decode(encoding)).strip().strip('"')):
                return text.encode()
    return line


def _in_folder(folder: str, warnings: list[str]) -> Iterator[str]:
    def unreadable(error: OSError) -> None:
        warnings.append(f"{error.filename}: cannot be listed: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            path = Path(parent, name)
            if _MODEL.fullmatch(name) and not _NOTES.fullmatch(name) and not path.is_fifo():
                yield str(path)
