"""The styles in which HiGHS writes a solution. Our own .sol is its raw style, with a postscript."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ipsolve.errors import InputError
from ipsolve.formats.solutions.stated import Entries, Solution, check_version
from ipsolve.formats.solutions.writer import HIGHS_STATUSES

_STATUSES = {theirs.lower(): ours for ours, theirs in HIGHS_STATUSES.items()}
_BASIS_STATES = ("BS", "LB", "UB", "FX", "FR", "NB")


def parse_highs(text: str, file: str) -> Solution | None:
    """None if `text` is in none of the styles."""
    for opening, parse in _STYLES.items():
        if re.match(rf"\s*{opening}", text):
            lines = _Lines(text, file)
            try:
                return parse(lines)
            except InputError:
                raise
            except (ValueError, IndexError):
                raise lines.error(f"cannot make sense of {lines.last[:60]!r}") from None
    if re.match(r"Problem:.*\nRows:", text):
        cause = "this is a printed GLPK report; have the solution written in the raw style instead"
        raise InputError(cause, file, 1)
    return None


class _Lines:
    """The lines that are not blank, remembering the last for a message."""

    def __init__(self, text: str, file: str) -> None:
        self.file, self.number, self.last = file, 0, ""
        self.rest = self._filled(text)

    def __iter__(self) -> Iterator[str]:
        return self.rest

    def _filled(self, text: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), start=1):
            if line := line.strip(" \t"):
                self.number, self.last = number, line
                yield line

    def take(self) -> str:
        if (line := next(self.rest, None)) is None:
            raise self.error("the file ends too early")
        return line

    def entries(self, count: int, indexed: bool = False) -> Entries:
        """`count` lines of a name and a value, then with `indexed` a position that we ignore."""
        names, values = [], []
        for _ in range(count):
            name, value = self.take().rsplit(maxsplit=2 if indexed else 1)[:2]
            names.append(name)
            values.append(_number(value))
        return Entries(names, np.array(values))

    def codes(self, count: int) -> Entries:
        """One line of so many, by position."""
        if len(words := self.take().split() if count else []) != count:
            raise self.error(f"there should be {count:,} codes here, not {len(words):,}")
        return Entries(None, np.array(list(map(_number, words))))

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.number)


def _raw(lines: _Lines) -> Solution:
    """The default style, and the sparse one, which lists only the columns that are not zero."""
    solution, part = Solution(), "primal"
    codes: list[Entries] = []
    for line in lines:
        match line.lower().split():
            case ["model", "status"]:
                solution.status = _status(lines.take())
            case ["objective", value]:
                solution.objective = _number(value)
            case ["#", ("primal" | "dual" | "basis") as part, *_]:
                pass
            case ["#", "columns", count, *_] if part == "primal":
                solution.omits_zeros = int(count) <= 0
                solution.values = lines.entries(abs(int(count)), indexed=int(count) < 0)
            case ["#", "rows", count] if part == "dual":
                solution.duals = lines.entries(int(count))
            case ["highs_basis_file", "v2"]:
                part = "named basis"
            case ["highs", "v1"]:
                part = "listed basis"
            case ["#", "columns" | "rows", count] if part.endswith(" basis"):
                read = lines.entries if part == "named basis" else lines.codes
                codes.append(read(int(count)))
                solution.basis = (codes[0], codes[1]) if len(codes) == 2 else None
            case ["#", "columns" | "rows", count] if part != "basis":
                lines.entries(int(count))  # activities and reduced costs follow from the rest
            case ["#", "ipsolve", "format_version", version]:
                check_version(int(version), lines.file)
                solution.is_ours = True
            case ["#", "ipsolve", "status", status]:
                solution.status = status
            case ["#", "ipsolve", ("farkas" | "ray") as kind, count]:
                setattr(solution, kind, lines.entries(int(count)))
    return solution


def _pretty(lines: _Lines) -> Solution:
    solution = Solution(rounded=True)
    tables: dict[str, dict[str, tuple[float, float]]] = {"Columns": {}, "Rows": {}}
    table, name_at = tables["Columns"], 4
    for line in lines:
        words = line.split()
        if line in tables:
            table = tables[line]
        elif line.startswith("Model status:"):
            solution.status = _status(line.partition(":")[2])
        elif line.startswith("Objective value:"):
            solution.objective = _number(words[-1])
        elif words[0] == "Index":
            name_at = 5 if "Type" in words else 4
        else:
            cells = words[2:] if words[1] in _BASIS_STATES else words[1:]
            has_dual = len(cells) > name_at  # the cells are lower, upper, primal, dual and name
            name = " ".join(cells[name_at:] if has_dual else cells[name_at - 1 :])
            table[name] = _number(cells[2]), _number(cells[3]) if has_dual else math.nan
    columns, rows = tables.values()
    solution.values = Entries(list(columns), np.array([value for value, _ in columns.values()]))
    solution.duals = Entries(list(rows), np.array([dual for _, dual in rows.values()]))
    return solution


def _old_raw(lines: _Lines) -> Solution:
    """Positions in place of names, and no status."""
    columns, rows = map(int, lines.take().split()[:2])
    has_primal, has_dual, _ = (lines.take().startswith("T") for _ in range(3))

    def section(count: int, place: int) -> Entries:
        lines.take()
        return Entries(None, np.array([_number(lines.take().split()[place]) for _ in range(count)]))

    values = section(columns, 0) if has_primal else None
    return Solution(values=values, duals=section(rows, 1) if values and has_dual else None)


def _glpsol_raw(lines: _Lines) -> Solution:
    """GLPK's layout. HiGHS lists the objective among the rows, and does not say where."""
    solution = Solution()
    values, activities, duals = [], [], []
    for line in lines:
        match line.split():
            case ["c", "Status:", status, *_]:
                solution.status = _status(status)
            case ["s", "bas" | "ipt", *_, objective]:
                solution.objective = _number(objective)
            case ["s", *_]:
                raise lines.error("this is the solution of an integer program")
            case ["i", *_, activity, dual]:
                activities.append(_number(activity))
                duals.append(_number(dual))
            case ["j", *_, value, _]:
                values.append(_number(value))
    solution.values = Entries(None, np.array(values))
    solution.duals, solution.activities = Entries(None, np.array(duals)), np.array(activities)
    return solution


_STYLES = {
    r"(?:Model +status *\n|# Primal solution values|HiGHS_basis_file v2|HiGHS v1\s)": _raw,
    r"Columns\s+Index\s": _pretty,
    r"\d+ \d+ : Number of columns": _old_raw,
    r"c Problem:": _glpsol_raw,
}


def _status(words: str) -> str:
    words = " ".join(words.lower().split())
    return _STATUSES.get(words, words)


def _number(word: str) -> float:
    if not math.isfinite(value := float(word)):
        raise ValueError(word)
    return value
