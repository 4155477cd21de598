"""A solution as a file states it, before anything is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.formats.solutions.writer import FORMAT_VERSION, sol_name
from ipsolve.formats.streams.text import decode

CODE_PAGES: tuple[str, ...] = (
    "cp1251",
    "cp1250",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp866",
    "cp850",
    "mac-roman",
)
CODE_PAGES += ("koi8-u", "gbk", "cp932", "cp949", "cp950")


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
        if len(self.names) == len(names) and self.names == list(map(sol_name, names)):
            return self.values, []
        places = {name: place for place, name in enumerate(names)}
        if strangers := [name for name in self.names if name not in places]:
            places = _respelled(places, strangers) | places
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
    activities: Vector | None = None  # kept only where they tell which row is the objective
    farkas: Entries | None = None
    ray: Entries | None = None
    basis: tuple[Entries, Entries] | None = None  # the codes of columns and of rows
    is_ours: bool = False
    omits_zeros: bool = False
    rounded: bool = False  # printed for people, to about six digits
    warnings: list[str] = field(default_factory=list)


def _respelled(places: dict[str, int], strangers: list[str]) -> dict[str, int]:
    """Places for names that changed on their way through a .sol file or a legacy code page."""
    underscored = {sol_name(name): place for name, place in places.items() if " " in name}
    foreign = [name for name in strangers if not name.isascii() and "\0" not in name]
    if not foreign:
        return underscored
    ours = [name for name in places if not name.isascii()]

    def matches(page: str) -> dict[str, int]:
        """If either file was saved in `page`, and read as we read all legacy text."""
        misread = dict(zip(_misread(ours, page), ours, strict=True))
        pairs = zip(foreign, _misread(foreign, page), strict=True)
        meant = {name: misread.get(name, theirs) for name, theirs in pairs}
        return {name: places[it] for name, it in meant.items() if it in places}

    return underscored | max(map(matches, CODE_PAGES), key=len)


def _misread(names: list[str], page: str) -> list[str]:
    return [decode(name.encode(page, "namereplace"), "", []).strip("\n") for name in names]


def check_version(version: object, file: str) -> None:
    if isinstance(version, float) and version.is_integer():  # as JSON and CSV are read
        version = int(version)
    if version != FORMAT_VERSION:
        cause = f"this ipsolve reads solution format version {FORMAT_VERSION}, not {version}"
        raise InputError(cause, file)
