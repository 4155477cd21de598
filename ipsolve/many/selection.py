"""Rows and columns by name or pattern, and the columns and sums that a study reports."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ipsolve.errors import InputError
from ipsolve.formats.common.names import unused
from ipsolve.model import Model

Patterns = str | Iterable[str]


class Names:
    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self.names = kind, names
        self.places = {name: place for place, name in enumerate(names)}
        self._matches: dict[str, np.ndarray] = {}

    def matching(self, pattern: str) -> np.ndarray:
        """Only * and ? are special, since brackets are common in names. A name itself wins."""
        if not isinstance(pattern, str):
            raise InputError(f"a {self.kind} is given by its name or a pattern, not {pattern!r}")
        if pattern in self.places:
            return np.array([self.places[pattern]])
        if pattern not in self._matches:
            fits = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
            if not (places := [place for place, name in enumerate(self.names) if fits(name)]):
                how = "that matches" if re.search("[*?]", pattern) else "named"
                raise InputError(f"the model has no {self.kind} {how} {pattern[:80]!r}")
            self._matches[pattern] = np.array(places)
        return self._matches[pattern]

    def matching_any(self, patterns: Any) -> list[int]:
        """Each once, in the order of the patterns."""
        is_one = isinstance(patterns, str) or not isinstance(patterns, Iterable)
        found = map(self.matching, [patterns] if is_one else patterns)
        return list(dict.fromkeys(place for places in found for place in places.tolist()))


def quantities(
    model: Model, columns: Patterns, sums: Mapping[str, Patterns], taken: Iterable[str] = ()
) -> tuple[list[str], sparse.csr_array]:
    """Distinct names for the columns and the sums, and the matrix that takes x to their values."""
    if not isinstance(sums, Mapping):
        raise InputError("sums must be a dictionary: for each name, the patterns of its columns")
    known = Names("column", model.column_names)
    members = [(str(known.names[j]), [j]) for j in known.matching_any(columns)]
    members += [(str(name), known.matching_any(patterns)) for name, patterns in sums.items()]
    names, used = [], {"", *taken}
    for name, _ in members:
        names.append(unused(name, used))
        used.add(names[-1])
    places = np.array([j for _, group in members for j in group], int)
    starts = np.cumsum([0, *(len(group) for _, group in members)])
    shape = len(names), len(model.c)
    return names, sparse.csr_array((np.ones(len(places)), places, starts), shape)
