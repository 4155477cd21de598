"""Output files that appear whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ipsolve.errors import InputError

FilePath = str | os.PathLike[str]


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside `path`, then rename over it, so that a failure leaves the earlier file whole.

    Permissions and symbolic links are kept. Standard output (also as `-`), pipes and devices
    cannot be replaced, and are written directly.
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
                Path(file.name).replace(target)


def check_writable(path: FilePath) -> None:
    """Raise now the error that `atomic_write` would raise later, and change nothing."""
    with write_errors(path):
        if not is_stream(path):
            with _draft(path):
                pass


def is_stream(path: FilePath) -> bool:
    """Whether what is written to `path` flows on, and cannot be replaced or read back."""
    return _standard_stream(path) is not None or _is_pipe_or_device(path)


def is_standard_output(path: FilePath) -> bool:
    return _standard_stream(path) == 1


@contextmanager
def write_errors(path: FilePath) -> Iterator[None]:
    """Turn the system's refusals into `InputError`. A closed pipe is no fault of the input."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "no such folder" if error.errno == errno.ENOENT else error.strerror or str(error)
        raise InputError(f"cannot write: {cause[0].lower()}{cause[1:]}", os.fspath(path)) from None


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
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(Path(path).stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _is_pipe_or_device(path: FilePath) -> bool:
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))
