"""Lines and tables for people: drawn by Rich on a terminal, plain text anywhere else.

Text passes through `printable` and is never parsed as markup, so a model's names stay text.
"""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from ipsolve.base.text import printable
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import is_same_file, write_errors
from ipsolve.formats.streams.json_text import json_text

Span = str | tuple[str, str]  # text, or text and one of STYLES
Advance = Callable[..., None]  # (done=None, total=None, detail=None)

STYLES = {
    "": "",
    "good": "bold green",
    "bad": "bold red",
    "caution": "bold yellow",
    "strong": "bold",
    "name": "cyan",
    "faint": "dim",
}
GUTTER = 2
SHORTEST_NAME = 12


@dataclass(frozen=True)
class Column:
    heading: str
    left: bool = False  # numbers align right
    spare: bool = False  # left out where the terminal is too narrow
    elastic: bool = False  # and if that is not enough, shortened


class Screen:
    """Standard output or standard error. If `expendable`, failing to write it stops nothing."""

    def __init__(self, stream: TextIO, expendable: bool = False) -> None:
        self.stream, self.console = stream, None
        self.tolerated = [BrokenPipeError, InputError] if expendable else []
        if stream.isatty() and os.environ.get("TERM") != "dumb":
            from rich.console import Console

            self.console = Console(file=stream, markup=False, highlight=False, emoji=False)
        self.width = self.console.width if self.console else sys.maxsize

    def line(self, *spans: Span) -> None:
        parts = [(printable(text), STYLES[style]) for text, style in map(_styled, spans)]
        name = "standard error" if self.stream is sys.stderr else "standard output"
        with suppress(*self.tolerated), write_errors(name):
            if self.console:
                from rich.text import Text

                self.console.print(Text.assemble(*parts), soft_wrap=True)
            else:
                print("".join(text for text, _ in parts).rstrip(), file=self.stream, flush=True)

    def spelled(self, text: str) -> str:
        """`text` as it will be shown, with what the stream's encoding lacks spelled out."""
        encoding = getattr(self.stream, "encoding", None) or "utf-8"
        return printable(text).encode(encoding, "ipsolve.spell").decode(encoding)

    def cells(self, span: Span) -> int:
        """The width of `span` as it will be shown."""
        return sum(
            0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
            for c in self.spelled(_styled(span)[0])
        )

    def padded(self, text: str, width: int, left: bool = True) -> str:
        padding = " " * (width - self.cells(text))
        return text + padding if left else padding + text

    def labelled(self, label: Span, text: Span) -> None:
        """`text` after its label, wrapped at spaces to hang beneath itself."""
        from textwrap import wrap

        words, style = _styled(text)
        indent = self.cells(label)
        for piece in wrap(printable(words), max(self.width - indent, 20), break_on_hyphens=False):
            self.line(label, (piece, style))
            label = " " * indent

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.labelled(("warning: ", "caution"), warning)

    def heading(self, text: str) -> None:
        self.line()
        self.labelled("", (text, "strong"))

    def facts(self, facts: Sequence[tuple[str, Span]]) -> None:
        width = max(self.cells(label) for label, _ in facts) + GUTTER
        for label, text in facts:
            self.labelled((self.padded(label, width), "faint"), text)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[Span]]) -> None:
        lines: list[Sequence[Span]] = [[(column.heading, "faint") for column in columns], *rows]
        widths = {j: max(self.cells(line[j]) for line in lines) for j in range(len(columns))}

        def extent(gutter: int) -> int:
            return sum(widths.values()) + gutter * (len(widths) - 1)

        for j, column in enumerate(columns):
            if column.spare and extent(GUTTER) > self.width:
                del widths[j]
        gutter = GUTTER if extent(GUTTER) <= self.width else 1
        for j, width in widths.items():
            if columns[j].elastic and width > SHORTEST_NAME:
                widths[j] = max(width - max(extent(gutter) - self.width, 0), SHORTEST_NAME)
        for line in lines:
            spans: list[Span] = []
            for j, width in widths.items():
                cell = self._shortened(line[j], width)
                padding = " " * (width - self.cells(cell))
                spans += [cell, padding] if columns[j].left else [padding, cell]
                spans.append(" " * gutter)
            self.line(*spans[:-1])
            if self.console and line is lines[0]:
                self.line(("─" * min(extent(gutter), self.width), "faint"))

    def _shortened(self, span: Span, width: int) -> Span:
        """Both ends are kept, since names in a series often differ only at one of them."""
        text, style = _styled(span)
        kept = min(len(text), width)
        while self.cells(span) > width:
            kept -= 1
            span = f"{text[: kept // 2]}…{text[len(text) - (kept + 1) // 2 :]}", style
        return span

    @contextmanager
    def progress(self, activity: str) -> Iterator[Advance]:
        """A line that shows work going on, on a terminal only, and vanishes when it is done."""
        if not self.console:
            yield lambda done=None, total=None, detail=None: None
            return
        from rich import progress

        with progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=20),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[detail]}", markup=False, style="dim"),
            console=self.console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as display:
            task = display.add_task(printable(activity), total=None, detail="")
            yield lambda done=None, total=None, detail="": display.update(
                task, completed=done, total=total, detail=printable(detail)
            )


def message_screen(has_files: bool = False) -> Screen:
    """Standard error. Losing its reader ends the command only if nobody is left to answer to."""
    return Screen(sys.stderr, expendable=has_files or not is_same_file(1, 2))


def print_json(report: dict[str, Any]) -> None:
    with write_errors("standard output"):
        print(json_text(report), flush=True)


def figure(value: float | None, form: str = ".10g") -> str:
    return "-" if value is None else format(value + 0.0, form)  # adding zero drops the sign of -0


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    return format(seconds, ".3f" if seconds < 10 else ".1f")


def prepare_streams() -> None:
    """Make printing safe on a closed stream, and on one whose encoding lacks a character."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ipsolve.spell")


_SPELLINGS = {"λ": "l", "β": "beta", "γ": "gamma", "±": "+-", "×": "x", "─": "-", "−": "-"}
_SPELLINGS |= {"‖": "|", "ᵀ": "'", "₊": "+", "…": "~", "→": "->"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    return _SPELLINGS.get(symbol) or symbol.encode("unicode_escape").decode(), error.start + 1


codecs.register_error("ipsolve.spell", _spell)


def _styled(span: Span) -> tuple[str, str]:
    return (span, "") if isinstance(span, str) else span
