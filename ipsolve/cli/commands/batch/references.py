"""A table of the answers that a set of models is known to have."""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ipsolve.cli import exits
from ipsolve.cli.commands.batch.models import model_name
from ipsolve.errors import InputError
from ipsolve.formats.streams.source import name_of
from ipsolve.formats.tables.reader import parse_table, read_text
from ipsolve.tolerances import AGREEMENT

_NAME_HEADINGS = ("file", "model", "name", "problem", "instance", "filename", "file name")
_VALUE_HEADINGS = ("objective", "objective value", "optimum", "optimal value", "reference", "value")
_STATUSES = ("optimal", "infeasible", "unbounded", "error")


@dataclass(frozen=True)
class Reference:
    status: str
    objective: float | None

    def admits(self, status: str, objective: float | None) -> bool:
        if status == "feasible":  # all that was asked
            return self.status in ("optimal", "unbounded")
        if status != self.status or objective is None or self.objective is None:
            return status == self.status
        return abs(objective - self.objective) <= AGREEMENT * (1 + abs(self.objective))


class References:
    """Finds a model by its path, else by its file name, else by that without extensions."""

    def __init__(self, path: str, warnings: list[str]) -> None:
        self.file = name_of(path)
        table = parse_table(read_text(path, warnings), self.file, (*_VALUE_HEADINGS, "status"))
        name, value = table.name_and_value(_NAME_HEADINGS, table.column(*_VALUE_HEADINGS))
        status = table.column("status")
        statuses = [""] * len(table.rows) if status is None else table.texts(status)
        for place, (_, cells) in enumerate(table.rows):
            if value is not None and cells[value].lower() in _STATUSES:
                statuses[place], cells[value] = cells[value], ""
        objectives = [math.nan] * len(statuses) if value is None else table.numbers(value).tolist()

        # Each key leads to the answers given under it, and the line of each.
        self._answers: dict[tuple[int, str], dict[Reference, int]] = defaultdict(dict)
        rows = zip(table.rows, table.texts(name), statuses, objectives, strict=True)
        for (line, _), model, word, objective in rows:
            word = word.lower()
            if word not in exits.BY_STATUS and not math.isnan(objective):
                word = "optimal"
            if word in _STATUSES:  # a limit in an earlier batch's results is no answer
                known = word == "optimal" and not math.isnan(objective)
                beside = str(Path(path).parent / model.replace("\\", "/"))
                for key in _keys(beside):
                    self._answers[key][Reference(word, objective if known else None)] = line

    def find(self, model: str) -> Reference | None:
        for key in _keys(model):
            if answers := self._answers.get(key):
                first, *others = answers
                for other in others:
                    if not first.admits(other.status, other.objective):
                        cause = f"this line and line {answers[first]} differ on {model!r}"
                        raise InputError(cause, self.file, answers[other])
                return first
        return None


def _keys(path: str) -> list[tuple[int, str]]:
    spellings = (str(Path(path).absolute()), Path(path).name.lower(), model_name(path).lower())
    return list(enumerate(spellings))
