"""Output files that appear whole or not at all."""

import errno
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ipsolve.errors import InputError

FilePath = str | os.PathLike[str]

WINDOWS = os.name == "nt"  # where a file that anyone has open cannot be replaced
RETRY_SECONDS = 0.05, 0.2, 0.75  # a virus scanner or an indexer soon lets go


@contextmanager
def atomic_write(path: FilePath, rescue: bool = True) -> Iterator[BinaryIO]:
    """Write beside `path`, then rename over it, so that a failure leaves the earlier file whole.

    Permissions and symbolic links are kept. Standard output (also as `-`), pipes and devices
    cannot be replaced, and are written directly. If the rename is refused, `rescue` keeps the new
    file under another name, which the error gives.
    """
    with write_errors(path):
        if (descriptor := _standard_stream(path)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as file:
                yield file
        elif _is_pipe_or_device(path):
            with Path(path).open("wb") as file:
                yield file
        else:
            with _draft(path) as (file, target):
                yield file
                file.flush()
                os.fsync(file.fileno())  # some file systems report a full disk only now
                file.close()
                if cause := _refusal(Path(file.name), target):
                    if rescue:
                        kept = Path(file.name).rename(_unused_name(target))
                        cause += f"; the new file is beside it, as {kept.name}"
                    raise PermissionError(errno.EACCES, cause)


def check_writable(path: FilePath) -> None:
    """Raise now the error that `atomic_write` would raise later, and change nothing."""
    with write_errors(path):
        if not is_stream(path):
            with _draft(path) as (_, target):
                # A rename to its own name does nothing, but meets any lock.
                if target.exists() and (cause := _refusal(target, target)):
                    raise PermissionError(errno.EACCES, cause)


def is_stream(path: FilePath) -> bool:
    """Whether what is written to `path` flows on, and cannot be replaced or read back."""
    return _standard_stream(path) is not None or _is_pipe_or_device(path)


def is_standard_output(path: FilePath) -> bool:
    return _standard_stream(path) == 1


def is_same_file(first: FilePath | int, second: FilePath | int) -> bool:
    """Of paths or descriptors. Windows numbers no pipe or device, nor the files of some drives."""
    with suppress(OSError):
        one, other = map(os.stat, (first, second))
        if one.st_ino:
            return os.path.samestat(one, other)
    if isinstance(first, int) or isinstance(second, int):
        return False
    return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


def is_closed_pipe(error: BaseException) -> bool:
    """Windows calls it an invalid argument, as it does a bad name, but then gives the name."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (WINDOWS and is_invalid)


@contextmanager
def write_errors(path: FilePath) -> Iterator[None]:
    """Turn the system's refusals into `InputError`. A closed pipe is no fault of the input."""
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        cause = "no such folder" if error.errno == errno.ENOENT else _cause(error)
        raise InputError(f"cannot write: {cause}", os.fspath(path)) from None


def _cause(error: OSError) -> str:
    text = error.strerror or str(error)
    return text[0].lower() + text[1:]


def _refusal(file: Path, target: Path) -> str | None:
    """Rename the file over the target, or say why that cannot be done."""
    waits = list(RETRY_SECONDS if WINDOWS else ())
    while True:
        try:
            file.replace(target)
            return None
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            if not waits:
                return (
                    "another program has it open, or it is protected" if WINDOWS else _cause(error)
                )
        time.sleep(waits.pop(0))


def _unused_name(target: Path) -> Path:
    """plan-2.csv for plan.csv, or else plan-3.csv, and so on."""
    stem, dot, extensions = target.name.partition(".")
    names = (target.with_name(f"{stem}-{number}{dot}{extensions}") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _draft(path: FilePath) -> Iterator[tuple[BinaryIO, Path]]:
    """A scratch file with the permissions of `path`, and the real file that it is to replace."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise IsADirectoryError(errno.EISDIR, "it names a folder")
    earlier = None
    with suppress(FileNotFoundError):
        earlier = target.stat()
    if earlier and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".ipsolve-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            if earlier:
                with suppress(OSError, AttributeError):  # not every system or user may do this
                    os.chown(draft, earlier.st_uid, earlier.st_gid)
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(earlier.st_mode))
            yield file, target
    finally:
        with suppress(OSError):
            draft.unlink()


def _standard_stream(path: FilePath) -> int | None:
    """The descriptor behind /dev/stdout and its like, whose file the shell may have opened."""
    if os.fspath(path) == "-":
        return 1
    return next((descriptor for descriptor in (1, 2) if is_same_file(path, descriptor)), None)


def _is_pipe_or_device(path: FilePath) -> bool:
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))
