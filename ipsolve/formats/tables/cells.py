"""Text in a CSV cell, written so that a spreadsheet does not run it as a formula."""

import re

# Apostrophes before the trigger count too, so that adding one can always be undone.
_FORMULA = re.compile(r"'*[=+\-@\s]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def text_cell(text: str) -> str:
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def cell_text(cell: str) -> str:
    """Undo `text_cell`, on a cell that a CSV reader has already unquoted."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
