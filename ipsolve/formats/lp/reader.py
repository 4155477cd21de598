"""Read CPLEX LP, and apply the conventions that need the whole file."""

import re
from collections.abc import Iterable

import numpy as np

from ipsolve.base.packed_names import packed
from ipsolve.formats.common import stand_ins
from ipsolve.formats.common.dialects import dialect_of
from ipsolve.formats.common.draft import Parts
from ipsolve.formats.common.names import distinct
from ipsolve.formats.lp._parser import LpScanner
from ipsolve.model import Model

_TITLE = re.compile(r"(?m)^\\\*? ?(?:Problem name:|Problem:|Model) +(.*?)(?: *\*\\)? *$")
_LEADING_DASH = re.compile(r"(?<![^\s:<>=])[–—]")  # inside a word, a dash is part of a name


def read_lp(blocks: Iterable[bytes], comments: str, file: str) -> Model:
    """`blocks` is the whole clean text, and `comments` the part before its first section."""
    dialect, _ = dialect_of(comments)
    scanner = LpScanner(file, dialect)
    scanner.scan(map(_plain_operators, blocks))
    if scanner.comment_line and not scanner.offset:
        scanner.offset = scanner.commented_constant
        scanner.warn(
            scanner.comment_line, "the objective's constant is taken from GLPK's comment on it"
        )
    parts = Parts(scanner)
    _name_rows(parts, scanner.duplicate_line)

    columns = parts.columns
    binary, is_bounded = columns["binary"], columns["bound_line"] > 0
    only_upper = is_bounded & ~columns["lower_stated"] & ~binary
    if dialect.states_lower:
        columns["lower"][only_upper] = -np.inf
    elif not dialect.writer and scanner.states_zero and is_bounded.all():
        parts.warn_of_columns(
            only_upper,
            "{} is given the lower bound 0; the file states that bound for other columns, "
            "as OR-Tools does, which would mean that this one has none",
        )
    columns["lower"][binary] = np.maximum(columns["lower"][binary], 0)
    columns["upper"][binary] = np.minimum(columns["upper"][binary], 1)
    unbounded = np.zeros(len(columns), bool)
    unbounded[scanner.under_integers] = True
    parts.warn_of_columns(
        unbounded & ~is_bounded & ~binary,
        "{} under Integers has no upper bound here, but CPLEX, Xpress and MOSEK give it [0, 1]",
        scanner.integers_line,
    )

    title = _TITLE.search(comments[:1024])
    model = parts.model(title[1] if title else "")
    return stand_ins.fold(model, stand_ins.declared_prefix(comments))


def _plain_operators(block: bytes) -> bytes:
    """Operators as a word processor sets them, in ASCII."""
    if block.isascii():
        return block
    return _LEADING_DASH.sub("-", block.decode().replace("≤", "<=").replace("≥", ">=")).encode()


def _name_rows(parts: Parts, duplicate_line: int) -> None:
    """Solutions are keyed by name, so every row needs one of its own."""
    if not duplicate_line and (parts.rows["name"] >= 0).all():
        return
    original = list(parts.row_names)
    names = distinct(original, lambda index: original[index] or f"c{index + 1}")
    parts.row_names = packed(names)
    if duplicate_line:
        renamed = [new for old, new in zip(original, names, strict=True) if old and old != new]
        parts.draft.warn(
            duplicate_line,
            "the row's name is already taken, so it becomes {}",
            repr(renamed[0] if renamed else ""),
            len(renamed),
        )
