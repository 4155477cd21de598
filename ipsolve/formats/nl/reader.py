"""A linear model from an .nl file. Nothing is as large as a count until the data bears it out."""

import math
import re
from array import array
from pathlib import Path

import numpy as np
from scipy import sparse

from ipsolve.errors import InputError
from ipsolve.formats.common.names import distinct
from ipsolve.formats.nl.definitions import Definitions, TooLarge
from ipsolve.formats.nl.expressions import (
    Affine,
    NotLinear,
    Terms,
    combination,
    expression,
    terms_of,
    variable,
)
from ipsolve.formats.nl.tokens import opened
from ipsolve.model import Model
from ipsolve.result import AT_LOWER, AT_UPPER, BASIC, Basis, WarmStart

LOW, UPP, EQU, BTW = 3, 4, 5, 6  # with 0 for none and 1 for basic, the values of `sstatus`


class Reader:
    """Reads the header at once, and the segments on demand."""

    def __init__(self, data: bytes, file: str) -> None:
        self.header, self._tokens = opened(data, file)
        self._file, self._warnings = file, list[str]()
        header = self.header
        self._row_names = self._names(".row", header.rows, header.objectives)
        self._column_names = self._names(".col", header.columns)
        # The objectives are further rows, after the others.
        self._rows, self._columns, self._values = array("i"), array("i"), array("d")
        self._constants: dict[int, float] = {}
        self._defined: dict[int, Affine] = {}
        self._definitions = Definitions(header.columns)
        self._with_definitions: list[tuple[Terms, int, int]] = []  # with its row and its line
        self._bounds: dict[str, array] = {}
        self._listed, self._maximized = {"J": 0, "G": 0}, set[int]()
        self._statuses: dict[int, tuple[array, array]] = {}
        self._guesses = {key: (array("q"), array("d")) for key in "xd"}

    def model(self, objective: int | None = None) -> Model:
        """`objective` counts from 0, and -1 is none. By default it is the first."""
        tokens, (m, n) = self._tokens, (self.header.rows, self.header.columns)
        while key := tokens.key():
            if key not in _SEGMENTS:
                raise tokens.error(f"{key!a} starts no segment of an .nl file")
            _SEGMENTS[key](self, key)
        self._require_whole()
        self._substitute()

        goal = m + (objective or 0) if objective != -1 else -1
        rows, columns, values = map(np.asarray, (self._rows, self._columns, self._values))
        in_A, in_c = rows < m, rows == goal
        A = sparse.csc_array((values[in_A], (rows[in_A], columns[in_A])), shape=(m, n))
        A.eliminate_zeros()
        of_rows, of_columns = (np.reshape(self._bounds.get(k, ()), (-1, 2)).T for k in "rb")
        constants = np.array([self._constants.get(i, 0.0) for i in range(m)])
        if self.header.objectives > 1 and objective is None:
            self._warnings.append(f"{self._file}: only the first of the objectives is used")
        try:
            return Model(
                np.bincount(columns[in_c], values[in_c], n),
                A,
                of_rows[0] - constants,
                of_rows[1] - constants,
                of_columns[0],
                of_columns[1],
                goal in self._maximized,
                self._constants.get(goal, 0.0),
                name=re.sub(r"(?i)\.nl(\.\w+)?$|^<.*", "", Path(self._file).name),
                row_names=self._row_names and self._row_names[:m],
                column_names=self._column_names,
                integers=sorted({j for span in self.header.integer_spans for j in range(*span)}),
                warnings=self._warnings,
            )
        except InputError as error:
            raise InputError(error.cause, self._file) from None

    def start(self) -> WarmStart:
        """The first guesses and the basis, once `model` has run."""
        x, duals = np.full(self.header.columns, np.nan), np.full(self.header.rows, np.nan)
        for vector, (places, values) in zip((x, duals), self._guesses.values(), strict=True):
            if places:  # AMPL leaves out the zeros
                vector[:] = 0.0
                vector[places] = np.where(np.isfinite(values), values, np.nan)
        return WarmStart(x, duals, self.basis())

    def basis(self) -> Basis | None:
        """The starting basis, once `model` has run. By default a row is basic, and a column not."""
        codes = np.full(self.header.columns, AT_LOWER), np.full(self.header.rows, BASIC)
        for kind, (places, values) in self._statuses.items():
            for status, code in {1: BASIC, LOW: AT_LOWER, UPP: AT_UPPER, EQU: AT_LOWER}.items():
                codes[kind][np.asarray(places)[np.equal(values, status)]] = code
        is_given = any(any(values) for _, values in self._statuses.values())
        return Basis(*(part.astype(np.int8) for part in codes)) if is_given else None

    def _body(self, key: str) -> None:
        row = self._row(key)
        if key == "O" and self._tokens.index(2):
            self._maximized.add(row)
        body = self._expression(row)
        self._constants[row] = body.constant
        terms = terms_of(body)
        if max(terms, default=-1) >= self.header.columns:
            self._with_definitions.append((terms, row, self._tokens.line))
        else:
            self._columns.extend(terms)
            self._values.extend(terms.values())
            self._note_entries(row)

    def _linear_part(self, key: str) -> None:
        row, count = self._row(key), self._tokens.index(self.header.columns + 1)
        self._tokens.pairs(count, self.header.columns, self._columns, self._values)
        self._listed[key] += count
        self._note_entries(row)

    def _definition(self, key: str) -> None:
        tokens, columns, values = self._tokens, array("q"), array("d")
        index, count, _ = tokens.integer(), tokens.integer(), tokens.integer()
        tokens.pairs(count, self.header.columns + len(self._defined), columns, values)
        # Rows with expressions come first, so the first is to blame if any is.
        body = self._expression(0 if self.header.nonlinear_rows else self.header.rows)
        if any(j >= self.header.columns and j not in self._defined for j in columns):
            raise tokens.error("a defined variable is used before its definition")
        parts = [self._defined.get(j) or variable(j) for j in columns]
        whole = combination([(1.0, body), *zip(values, parts, strict=True)])
        self._defined[index] = self._definitions.add(whole)

    @np.errstate(over="ignore", invalid="ignore")  # what is not finite is refused by its row
    def _substitute(self) -> None:
        for terms, row, line in sorted(self._with_definitions, key=lambda body: max(body[0])):
            self._tokens.line = line
            try:
                columns, values = self._definitions.substituted(terms)
            except TooLarge as limit:
                raise self._tokens.error(
                    f"at {self._called(row)}, the defined variables expand beyond the limit of "
                    f"{limit.args[0]:,} terms; make them ordinary variables, each with an equation"
                ) from None
            self._columns.frombytes(columns.tobytes())
            self._values.frombytes(values.tobytes())
            self._note_entries(row)

    def _read_bounds(self, key: str) -> None:
        tokens = self._tokens
        self._bounds[key] = bounds = array("d")
        for place in range(self.header.rows if key == "r" else self.header.columns):
            if (kind := tokens.key()) == "5" and key == "r":
                raise tokens.error(f"{self._called(place)} is a complementarity, and not linear")
            if kind not in ("0", "1", "2", "3", "4"):
                raise tokens.error(
                    f"{kind!a} is no kind of bound" if kind else "the file is cut short"
                )
            lower = tokens.real() if kind in "024" else -math.inf
            upper = tokens.real() if kind in "01" else lower if kind == "4" else math.inf
            if not (lower < math.inf and upper > -math.inf):
                raise tokens.error(f"no value lies between {lower} and {upper}")
            bounds.extend((lower, upper))

    def _suffix(self, key: str) -> None:
        tokens, header = self._tokens, self.header
        kind, count, name = tokens.index(2**31), tokens.integer(), tokens.word()
        limit, found = (header.columns, header.rows, 2**31, 1)[kind & 3], (array("q"), array("d"))
        tokens.pairs(count, limit, *found, real=bool(kind & 4))
        if name in (b"sos", b"sosno") and any(found[1]):
            raise tokens.error("ipsolve solves linear programs, and this model has SOS constraints")
        if name == b"sstatus" and kind & 3 < 2:
            self._statuses[kind & 3] = found

    def _guess(self, key: str) -> None:
        limit = self.header.columns if key == "x" else self.header.rows
        self._tokens.pairs(self._tokens.integer(), limit, *self._guesses[key])

    def _unused(self, key: str) -> None:
        """The columns' lengths, and functions, which matter only if called."""
        tokens = self._tokens
        if key == "F":
            tokens.integer(), tokens.integer(), tokens.integer(), tokens.word()
        else:
            for _ in range(tokens.integer()):
                tokens.record(), tokens.integer()

    def _logical(self, key: str) -> None:
        raise self._tokens.error(f"logical constraint {self._tokens.integer()} is not linear")

    def _row(self, key: str) -> int:
        if key in "CJ":
            return self._tokens.index(self.header.rows)
        return self.header.rows + self._tokens.index(self.header.objectives)

    def _expression(self, row: int) -> Affine:
        try:
            found = expression(self._tokens, self.header.columns, self._defined)
        except NotLinear:
            cause = f"{self._called(row)} is not linear, and ipsolve solves linear programs"
            raise self._tokens.error(cause) from None
        if not math.isfinite(found.constant):
            raise self._tokens.error(f"the constant of {self._called(row)} is not a finite number")
        return found

    def _note_entries(self, row: int) -> None:
        added = self._values[len(self._rows) :]
        if not (math.isfinite(sum(added)) or all(map(math.isfinite, added))):  # the sum is quicker
            raise self._tokens.error(f"a coefficient of {self._called(row)} is not a finite number")
        self._rows += array("i", [row]) * len(added)

    def _called(self, row: int) -> str:
        m, names = self.header.rows, self._row_names or ()
        if row < len(names):
            return f"{'row' if row < m else 'the objective'} {names[row]}"
        return f"row r{row}" if row < m else "the objective"

    def _require_whole(self) -> None:
        header = self.header
        for lacks, what in (
            (header.rows and "r" not in self._bounds, "the rows' limits"),
            (header.columns and "b" not in self._bounds, "the columns' bounds"),
            (
                sum(row >= header.rows for row in self._constants) < header.objectives,
                "an objective",
            ),
            (self._listed["J"] < header.nonzeros, "some of the coefficients"),
            (self._listed["G"] < header.costs, "some of the costs"),
        ):
            if lacks:
                raise self._tokens.error(f"the file is cut short: it lacks {what}")

    def _names(self, extension: str, count: int, further: int = 0) -> list[str] | None:
        """The names in the file with this extension beside ours, if there is one."""
        stub, found = re.subn(r"(?i)\.nl(\.(gz|bz2|xz))?$", "", self._file)
        if not (found and (path := Path(stub + extension)).is_file()):
            return None
        lines = path.read_text("utf-8-sig", "replace").removesuffix("\n").split("\n")
        names = ["".join(filter(str.isprintable, line)).strip() for line in lines]
        if len(names) not in (count, count + further):
            if count:
                self._warnings.append(f"{path}: ignored, as the model calls for {count:,} names")
            return None
        return distinct(names, lambda index: f"{'r' if extension == '.row' else 'x'}{index}")


_SEGMENTS = {
    **dict.fromkeys("CO", Reader._body),
    **dict.fromkeys("JG", Reader._linear_part),
    **dict.fromkeys("rb", Reader._read_bounds),
    **dict.fromkeys("xd", Reader._guess),
    **dict.fromkeys("kKF", Reader._unused),
    "V": Reader._definition,
    "S": Reader._suffix,
    "L": Reader._logical,
}
