"""Names in one buffer. As Python strings they would take more memory than the matrix."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ipsolve.base.arrays import Offsets

PAGE = 64  # names that are decoded together, and share one offset


class PackedNames(Sequence[str]):
    """`letters` is UTF-8, with a line feed after each name. Once `as_list` has been called, the
    list takes the buffer's place, since its holder may change it."""

    def __init__(self, letters: bytes) -> None:
        ends = np.flatnonzero(np.frombuffer(letters, np.uint8) == ord("\n"))
        pages = np.concatenate([[0], ends[PAGE - 1 :: PAGE] + 1, [len(letters)]])
        self._names: list[str] | tuple[bytes, Offsets, int] = letters, pages, len(ends)

    def as_list(self) -> list[str]:
        if not isinstance(self._names, list):
            self._names = list(self)
        return self._names

    def selected(self, places: np.ndarray) -> Sequence[str]:
        """The names at these ascending places."""
        if isinstance(names := self._names, list):
            return [names[k] for k in places.tolist()]
        letters, chosen = np.frombuffer(names[0], np.uint8), np.zeros(len(self), bool)
        chosen[places] = True
        lengths = np.diff(np.flatnonzero(letters == ord("\n")), prepend=-1)
        return PackedNames(letters[np.repeat(chosen, lengths)].tobytes())

    def __len__(self) -> int:
        names = self._names
        return len(names) if isinstance(names, list) else names[2]

    def __getitem__(self, index: Any) -> Any:
        if isinstance(names := self._names, list):
            return names[index]
        letters, pages, count = names
        wanted = range(count)[index]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        if wanted.step != 1 or not wanted:
            return [self[k] for k in wanted]
        page, skipped = divmod(wanted.start, PAGE)
        text = letters[pages[page] : pages[wanted[-1] // PAGE + 1]].decode(errors="replace")
        return text.split("\n")[skipped : skipped + len(wanted)]

    def __iter__(self) -> Iterator[str]:
        batch = 64 * PAGE
        return chain.from_iterable(self[k : k + batch] for k in range(0, len(self), batch))

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds a plain list, so that this layout is no stored format."""
        return list, (list(self),)


def packed(names: list[str]) -> Sequence[str]:
    """The names in one buffer, or as they are if one holds a line feed or a lone surrogate."""
    try:
        result = PackedNames("\n".join([*names, ""]).encode())
    except UnicodeEncodeError:
        return names
    return result if len(result) == len(names) else names


class NamesAttribute:
    """An attribute that turns packed names into a list when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Sequence[str]:
        if instance is None:
            return self  # type: ignore[return-value]
        names: Sequence[str] = vars(instance)[self._name]
        return names.as_list() if isinstance(names, PackedNames) else names

    def __set__(self, instance: object, names: Sequence[str]) -> None:
        vars(instance)[self._name] = names
