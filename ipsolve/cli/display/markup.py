"""Tables to paste into Markdown or LaTeX. Every cell stays text."""

import re
from collections.abc import Sequence

from ipsolve.cli.display.screen import Column, printable

_LATEX = {character: "\\" + character for character in "#$%&_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"}  # `\\` would read [ and *
_LATEX |= {"×": r"$\times$", "±": r"$\pm$", "−": "$-$", "‖": r"$\|$", "ᵀ": "$^T$", "₊": "$_+$"}
_LATEX |= {"β": r"$\beta$", "δ": r"$\delta$", "ρ": r"$\rho$"}


def markdown_table(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[str]:
    def line(cells: Sequence[str]) -> str:
        texts = (re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(cell)) for cell in cells)
        return f"| {' | '.join(texts)} |"

    rule = "".join("|---" if column.left else "|--:" for column in columns) + "|"
    return [line([column.heading for column in columns]), rule, *map(line, rows)]


def latex_table(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[str]:
    """A `tabular` that needs no package."""

    def line(cells: Sequence[str]) -> str:
        return (
            " & ".join(printable(cell).translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"
        )

    alignment = "".join("l" if column.left else "r" for column in columns)
    head = line([column.heading for column in columns])
    body = [r"\hline", head, r"\hline", *map(line, rows), r"\hline"]
    return [rf"\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}"]
