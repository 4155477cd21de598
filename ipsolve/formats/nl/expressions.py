"""Expression trees, as far as they are linear. Most are one constant."""

import math
from typing import NamedTuple

from ipsolve.formats.nl.tokens import Text

PLUS, MINUS, TIMES, OVER, POWER, NEGATIVE, SUM = 0, 1, 2, 3, 5, 16, 54


class NotLinear(Exception):
    pass


class Affine(NamedTuple):
    constant: float
    terms: dict[int, float]


def combination(parts: list[tuple[float, Affine]]) -> Affine:
    terms: dict[int, float] = {}
    for share, part in parts:
        for column, value in part.terms.items():
            terms[column] = terms.get(column, 0.0) + share * value
    return Affine(sum(share * part.constant for share, part in parts), terms)


def expression(tokens: Text, columns: int, defined: dict[int, Affine]) -> Affine:
    """In prefix form. A stack stands for recursion, since a sum of pairs can be very deep."""
    waiting: list[tuple[int, int, list[Affine]]] = []  # operator, arity, and the operands so far
    while True:
        if (key := tokens.key()) == "o":
            waiting.append((operator := tokens.integer(), _arity(tokens, operator), []))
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
        return Affine(tokens.real(), {})
    if key in ("s", "l"):
        return Affine(tokens.integer(2 if key == "s" else 4), {})
    if key == "v":
        if 0 <= (index := tokens.integer()) < columns:
            return Affine(0.0, {index: 1.0})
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
        return combination([(1.0, a), (-1.0, b)][-len(operands) :])
    if operator == TIMES and not (a.terms and b.terms):
        return combination([(b.constant, a) if a.terms else (a.constant, b)])
    if operator == OVER and not b.terms:
        return combination([(1 / b.constant if b.constant else math.nan, a)])
    if operator == POWER and b == (1.0, {}):
        return a
    raise NotLinear
