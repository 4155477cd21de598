"""Another solver's view of our model: the names it makes up, and the stand-ins it keeps."""

import re
from collections.abc import Sequence

import numpy as np

from ipsolve.formats.common.stand_ins import two_sided
from ipsolve.formats.solutions.stated import Entries, Solution
from ipsolve.model import Model, NumberedNames

_STAND_IN = re.compile(r"~+(?:one|empty|r(\d{1,10}))")
# Gurobi's, CLP's and HiGHS's names for what has none. Each counts from zero.
_MADE_UP = re.compile(r"(?:R|C|cons|HiGHS_R|HiGHS_C|r|c)(\d{1,10})")


def in_our_names(entries: Entries, names: Sequence[str]) -> Entries:
    """CLP drops the spaces from a name, and every reader names the nameless in its own way."""
    if entries.names is None or set(entries.names) <= (known := set(names)):
        return entries
    squeezed = {name.replace(" ", ""): name for name in known if " " in name}

    def ours(name: str) -> str:
        if name not in known and (number := _MADE_UP.fullmatch(name)):
            place = int(number[1])
            if place < len(names) and _is_nameless(names, place):
                return names[place]
        return name if name in known else squeezed.get(name, name)

    return Entries(list(map(ours, entries.names)), entries.values, entries.lines)


def _is_nameless(names: Sequence[str], place: int) -> bool:
    """The LP reader calls the first row c1, if the file gives it no name."""
    own = f"c{place + 1}"
    return (
        isinstance(names, NumberedNames)
        or re.fullmatch(f"{own}(_{place + 1})?_*", names[place]) is not None
    )


def fold_stand_ins(solution: Solution, model: Model) -> None:
    """Our reader has folded them into the model, and another solver's has not."""
    if solution.values:
        solution.values = _without(solution.values, model.column_names, _stand_ins(model))[0]
    if solution.duals and not len(model.row_names):
        solution.duals = solution.activities = None


def folded_basis(
    columns: Entries, rows: Entries, model: Model
) -> tuple[Entries, Entries, dict[int, float]]:
    """The model's own columns and rows, and by row the codes of the stand-ins for slacks."""
    columns, slacks = _without(columns, model.column_names, _stand_ins(model))
    rows = _without(rows, model.row_names, [] if len(model.row_names) else ["~empty"])[0]
    return columns, rows, {row: code for row, code in slacks.items() if 0 <= row < model.shape[0]}


def _stand_ins(model: Model) -> list[str]:
    """The stand-ins of a written LP file, in its order."""
    constant = ["~one"] if model.offset != 0 or not len(model.c) else []
    return constant + [f"~r{i + 1}" for i in np.flatnonzero(two_sided(model)).tolist()]


def _without(
    entries: Entries, names: Sequence[str], added: list[str]
) -> tuple[Entries, dict[int, float]]:
    """The model's own entries, and by row those of the stand-ins for rows' slacks."""
    labels, values = entries.names, entries.values
    if labels is None:
        if len(values) != len(names) + len(added):
            return entries, {}
        labels = [*names, *added]
    known = set(names) if any(label.startswith("~") for label in labels) else set()
    matches = [None if label in known else _STAND_IN.fullmatch(label) for label in labels]
    own = [k for k, match in enumerate(matches) if not match]
    slacks = {int(match[1]) - 1: values[k] for k, match in enumerate(matches) if match and match[1]}
    lines = entries.lines and [entries.lines[k] for k in own]
    return Entries(entries.names and [labels[k] for k in own], values[own], lines), slacks
