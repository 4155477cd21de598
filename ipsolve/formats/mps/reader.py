"""Read fixed and free MPS, and apply the conventions that need the whole file."""

from collections.abc import Iterable

import numpy as np

from ipsolve.formats.common import stand_ins
from ipsolve.formats.common.dialects import dialect_of
from ipsolve.formats.common.draft import Parts
from ipsolve.formats.mps._scanner import MpsScanner
from ipsolve.model import Model


def read_mps(blocks: Iterable[bytes], comments: str, file: str, format: str) -> Model:
    """`blocks` is the whole clean text, and `comments` the part before its first section."""
    scanner = MpsScanner(file, format)
    prefix = stand_ins.declared_prefix(comments)
    scanner.keeps_free_rows = prefix is not None
    scanner.scan(blocks)
    _heed_comments(scanner, comments)
    parts = Parts(scanner)
    columns = parts.columns

    binary = columns["integer"] & (columns["bound_line"] == 0)
    columns["upper"][binary] = 1
    parts.warn_of_columns(
        binary, "the integer column {} has no bounds, and is given [0, 1]", scanner.marker_line
    )
    negative = (columns["upper"] < 0) & ~columns["lower_stated"]
    columns["lower"][negative] = -np.inf
    parts.warn_of_columns(
        negative, "{} has a negative upper bound and no lower bound, which becomes -infinity"
    )
    return stand_ins.fold(parts.model(scanner.name), prefix)


def _heed_comments(scanner: MpsScanner, comments: str) -> None:
    dialect, line = dialect_of(comments)
    if dialect.maximize and not scanner.sense_stated:
        scanner.maximize = True
        scanner.warn(line, "maximising, as PuLP's *SENSE comment says; other solvers may minimise")
    if scanner.offset and dialect.constant_negated:
        scanner.warn(
            scanner.constant_line,
            "the objective's constant is minus this value, as in CPLEX and HiGHS; "
            "GLPK, which may have written the file, takes the opposite sign",
        )
