"""Reading a command's model, and making sure early of its outputs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ipsolve.cli import interrupts
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import check_writable, is_same_file, is_stream

if TYPE_CHECKING:
    from ipsolve.cli.display.screen import Screen
    from ipsolve.model import Model


def load_model(
    path: str, format: str | None, maximize: bool | None, messages: Screen
) -> tuple[Model, float]:
    """The model in the sense that the user chose, and the seconds that reading it took."""
    with messages.progress(f"Reading {Path(path).name}") as advance:
        with interrupts.deferred():
            from ipsolve.formats.reading import read_with_progress
        began = time.perf_counter()
        model = read_with_progress(path, format, advance)
        seconds = time.perf_counter() - began
    messages.warn(model.warnings)
    if maximize is not None:
        model.maximize = maximize
    return model, seconds


def check_output(path: str, *inputs: str) -> None:
    """Refuse now an output that cannot be written, or that would replace one of `inputs`."""
    if not is_stream(path) and any(is_same_file(source, path) for source in inputs):
        raise InputError("this is also an input, and would be overwritten", path)
    check_writable(path)


def check_apart(path: str, *others: str | None) -> None:
    """Refuse an output that one of the `others` would replace."""
    if any(other and is_same_file(other, path) for other in others):
        raise InputError("this file is named for two outputs", path)


def check_one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")


class Failures:
    """Lets each output be written, whatever became of those before it."""

    def __init__(self) -> None:
        self._errors: list[InputError | BrokenPipeError] = []

    @contextmanager
    def put_off(self) -> Iterator[None]:
        try:
            yield
        except (InputError, BrokenPipeError) as error:
            self._errors.append(error)

    def report(self, messages: Screen) -> None:
        """Raise the first, and show the others."""
        messages.warn(str(error) for error in self._errors[1:] if isinstance(error, InputError))
        if self._errors:
            raise self._errors[0]
