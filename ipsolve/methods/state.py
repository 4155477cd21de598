"""All that a method needs to go on from an iterate, as a checkpoint holds it."""

from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError

# Vectors and numbers. A stop in mid-iteration saves the state from before that iteration, and no
# copy is kept. So a method never writes to a vector that it has put in a state.
State = dict[str, Any]
FLAGS = (bool, np.bool_)
NUMBERS = (int, float, np.number, *FLAGS)


def numbers_of(attributes: State, prefix: str) -> State:
    """The numbers among an object's attributes, and in those that are dictionaries."""
    numbers: State = {}
    for name, value in attributes.items():
        if isinstance(value, dict):
            numbers |= numbers_of(value, f"{prefix}{name}.")
        elif isinstance(value, NUMBERS):
            numbers[prefix + name] = value
    return numbers


def _fits(number: Any, attribute: object) -> bool:
    """Whether the number is of the attribute's kind."""
    if isinstance(number, FLAGS) != isinstance(attribute, FLAGS):
        return False
    if isinstance(attribute, int):
        return bool(np.isfinite(number))
    return attribute is None or isinstance(attribute, NUMBERS)


class Saved:
    """A state that was read from a file, and is checked as it is taken."""

    def __init__(self, state: State, file: str) -> None:
        self._state, self._file = state, file

    def __contains__(self, name: str) -> bool:
        return name in self._state

    def vector(self, name: str, size: int) -> Vector:
        """Each can be taken once, so that it lives no longer than its taker needs it."""
        vector = self._state.pop(name, None)
        if not (isinstance(vector, np.ndarray) and len(vector) == size):
            raise self._unfit(name)
        return vector

    def number(self, name: str) -> Any:
        if not isinstance(number := self._state.get(name), NUMBERS):
            raise self._unfit(name)
        if type(number) is int:
            self.count(name)
        return np.asarray(number)[()]  # as one of NumPy's, since 1 / 0 must not raise

    def count(self, name: str) -> int:
        if not (isinstance(count := self._state.get(name), int) and abs(count) < 2**62):
            raise self._unfit(name)
        return count

    def restore(self, attributes: State, prefix: str) -> None:
        """The reverse of `numbers_of`, for attributes that are there already."""
        for key in filter(lambda key: key.startswith(prefix), self._state):
            name = key.removeprefix(prefix).partition(".")[0]
            if isinstance(value := attributes.get(name), dict):
                self.restore(value, f"{prefix}{name}.")
            elif name in attributes and _fits(number := self.number(key), value):
                attributes[name] = number
            else:
                raise self._unfit(key)

    def _unfit(self, name: str) -> InputError:
        return InputError(f"the checkpoint's {name!r} does not fit this method", self._file)
