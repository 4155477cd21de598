"""Tables to paste into Markdown or LaTeX. Everything is escaped, so names stay text."""

import re
from collections.abc import Sequence

from ipsolve.base.text import printable
from ipsolve.cli.display.screen import Column, Screen, Span

_LATEX = {symbol: "\\" + symbol for symbol in "#$%&_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_LATEX |= {"`": r"\textasciigrave{}", '"': r"\texttt{\char34}", "×": r"$\times$", "±": r"$\pm$"}
_LATEX |= {"[": "{[}", "*": "{*}"}  # the \\ that ends the line before would take them as its own


class Markdown(Screen):
    """Plain lines on any stream: a terminal's wrapping and colours would spoil the paste."""

    def line(self, *spans: Span) -> None:
        """A paragraph. Each block ends with its own empty line, so an empty one adds nothing."""
        if text := "".join(map(self.escaped, spans)):
            is_title = isinstance(spans[0], tuple) and spans[0][1] == "strong"
            self._print(self._paragraph(text, is_title), "")

    def labelled(self, label: Span, text: Span) -> None:
        self.line(label, text)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[Span]]) -> None:
        head, *body = self._cells(columns, rows)
        rule = [
            (":".ljust if column.left else ":".rjust)(self.cells(cell), "-")
            for column, cell in zip(columns, head, strict=True)
        ]
        self._print(*(f"| {' | '.join(line)} |" for line in (head, rule, *body)), "")

    def escaped(self, span: Span) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", _text(span))

    def _paragraph(self, text: str, is_title: bool) -> str:
        return f"**{text}**" if is_title else text

    def _cells(self, columns: Sequence[Column], rows: Sequence[Sequence[Span]]) -> list[list[str]]:
        """The headings and the rows, escaped and aligned."""
        headings: list[Span] = [column.heading for column in columns]
        lines = [list(map(self.escaped, line)) for line in (headings, *rows)]
        widths = [max(3, *map(self.cells, cells)) for cells in zip(*lines, strict=True)]
        return [
            [
                self.padded(cell, width, column.left)
                for cell, width, column in zip(line, widths, columns, strict=True)
            ]
            for line in lines
        ]

    def _print(self, *lines: str) -> None:
        self.console = None
        for line in lines:
            Screen.line(self, line)


class Latex(Markdown):
    """It needs no package."""

    def labelled(self, label: Span, text: Span) -> None:
        """Remarks become comments, since they hold symbols that not every engine can set."""
        self._print(f"% {_text(label)}{_text(text)}", "")

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[Span]]) -> None:
        head, *body = (" & ".join(line) + r" \\" for line in self._cells(columns, rows))
        alignment = "".join("l" if column.left else "r" for column in columns)
        begin, end, rule = rf"\begin{{tabular}}{{{alignment}}}", r"\end{tabular}", r"\hline"
        self._print(begin, rule, head, rule, *body, rule, end, "")

    def escaped(self, span: Span) -> str:
        text = "".join(_LATEX.get(symbol, symbol) for symbol in _text(span))
        return re.sub(r"([-',])(?=\1)", r"\1{}", text)  # a pair would be set as one sign

    def _paragraph(self, text: str, is_title: bool) -> str:
        return rf"\textbf{{{text}}}" if is_title else text


SCREENS: dict[str, type[Screen]] = {"text": Screen, "markdown": Markdown, "latex": Latex}


def _text(span: Span) -> str:
    return printable(span if isinstance(span, str) else span[0])
