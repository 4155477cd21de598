"""Expression trees, as far as they are linear. Most are one constant."""

import math
from typing import NamedTuple

from ipsolve.formats.nl.tokens import Text

PLUS, MINUS, TIMES, OVER, POWER, NEGATIVE, SUM = 0, 1, 2, 3, 5, 16, 54
MAX_NESTING = 2_000_000

Terms = dict[int, float]  # coefficients by variable


class NotLinear(Exception):
    pass


class Affine(NamedTuple):
    """A constant, plus multiples of variables and of other expressions' variable parts.

    An operator refers to its operands and copies none, so that a deep sum takes linear time.
    """

    constant: float
    parts: tuple[tuple[float, "Affine | int"], ...] = ()


def variable(index: int) -> Affine:
    return Affine(0.0, ((1.0, index),))


def combination(parts: list[tuple[float, Affine]]) -> Affine:
    constant = sum(coefficient * part.constant for coefficient, part in parts)
    return Affine(constant, tuple((coefficient, part) for coefficient, part in parts if part.parts))


def terms_of(whole: Affine) -> Terms:
    terms: Terms = {}
    waiting = list(whole.parts[::-1])
    while waiting:
        coefficient, part = waiting.pop()
        if isinstance(part, int):
            terms[part] = terms.get(part, 0.0) + coefficient
        else:
            waiting += [(coefficient * factor, inner) for factor, inner in part.parts[::-1]]
    return terms


def expression(tokens: Text, columns: int, defined: dict[int, Affine]) -> Affine:
    """Read a tree in prefix form. A stack replaces recursion, since a sum can be very deep."""
    waiting: list[tuple[int, int, list[Affine]]] = []  # operator, arity, and the operands so far
    while True:
        if (key := tokens.key()) == "o":
            waiting.append((operator := tokens.integer(), _arity(tokens, operator), []))
            if len(waiting) > MAX_NESTING:
                raise tokens.error(f"operators are nested beyond the limit of {MAX_NESTING:,}")
            continue
        value = _leaf(tokens, key, columns, defined)
        while waiting and len(waiting[-1][2]) + 1 == waiting[-1][1]:
            operator, _, operands = waiting.pop()
            value = _applied(operator, [*operands, value])
        if not waiting:
            return value
        waiting[-1][2].append(value)


def _arity(tokens: Text, operator: int) -> int:
    if operator == SUM:
        tokens.record()
        if (count := tokens.integer()) < 1:
            raise tokens.error("a sum has no terms")
        return count
    if operator not in (PLUS, MINUS, TIMES, OVER, POWER, NEGATIVE):
        raise NotLinear
    return 1 if operator == NEGATIVE else 2


def _leaf(tokens: Text, key: str, columns: int, defined: dict[int, Affine]) -> Affine:
    if key == "n":
        return Affine(tokens.real())
    if key in ("s", "l"):
        return Affine(tokens.integer(2 if key == "s" else 4))
    if key == "v":
        if 0 <= (index := tokens.integer()) < columns:
            return variable(index)
        if index not in defined:
            raise tokens.error(f"there is no variable {index}")
        return defined[index]
    if key in ("f", "h"):
        raise NotLinear
    raise tokens.error(
        f"expected an expression, and found {key!a}" if key else "the file is cut short"
    )


def _applied(operator: int, operands: list[Affine]) -> Affine:
    a, b = operands[0], operands[-1]
    if operator in (PLUS, SUM):
        return combination([(1.0, operand) for operand in operands])
    if operator in (MINUS, NEGATIVE):
        return combination([(1.0, a), (-1.0, b)] if operator == MINUS else [(-1.0, a)])
    if operator == TIMES and not (a.parts and b.parts):
        return combination([(b.constant, a) if a.parts else (a.constant, b)])
    if operator == OVER and not b.parts:
        return combination([(1 / b.constant if b.constant else math.nan, a)])
    if operator == POWER and b == Affine(1.0):
        return a
    raise NotLinear
