"""A solution as a file states it, before anything is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.solution_writing import FORMAT_VERSION, sol_name


@dataclass
class Entries:
    """Numbers by name, or by position where `names` is None. NaN stands for a blank."""

    names: list[str] | None
    values: Vector
    lines: Sequence[int] | None = None

    def arrange(self, names: Sequence[str], file: str) -> tuple[Vector, list[str]]:
        """The values in the order of `names`, NaN where there is none; and the unknown names."""
        if self.names is None and len(self.values) != len(names):
            cause = f"{len(self.values):,} values have no names, and the model needs {len(names):,}"
            raise InputError(cause, file)
        if self.names is None or self.names == list(names):
            return self.values, []
        places = {name: place for place, name in enumerate(names)}
        if not all(name in places for name in self.names):
            places = {sol_name(name): place for name, place in places.items()} | places
        arranged, unknown = np.full(len(names), np.nan), []
        for entry, (name, value) in enumerate(zip(self.names, self.values.tolist(), strict=True)):
            if (place := places.get(name)) is None:
                unknown.append(name)
            elif np.isnan(arranged[place]):
                arranged[place] = value
            elif arranged[place] != value:
                line = self.lines[entry] if self.lines else None
                raise InputError(f"{name!r} is given two different values", file, line)
        return arranged, unknown


@dataclass
class Solution:
    status: str | None = None  # in our words
    objective: float | None = None
    values: Entries | None = None
    duals: Entries | None = None
    farkas: Entries | None = None
    ray: Entries | None = None
    omits_zeros: bool = False
    rounded: bool = False  # printed for people, to about six digits
    warnings: list[str] = field(default_factory=list)


def check_version(version: object, file: str) -> None:
    if version != FORMAT_VERSION:
        cause = f"this ipsolve reads solution format version {FORMAT_VERSION}, not {version}"
        raise InputError(cause, file)
