"""Flexible GMRES (Saad, 1993), with any operator and any preconditioner."""

import math
from collections.abc import Callable
from typing import TypeVar

from ipsolve.base.arrays import Vector, largest, plus

Move = TypeVar("Move")


def gmres(
    error: Vector,
    precondition: Callable[[Vector], Move],
    effect: Callable[[Move], Vector],
    goal: float,
    steps: int,
) -> list[tuple[float, Move]]:
    """Multiples of moves whose effects cancel the error: the best of so many steps, or the first
    that leave at most `goal` in the maximum norm. Givens rotations make Arnoldi's matrix
    triangular."""
    targets = [math.sqrt(error.dot(error))]
    basis, moves, triangle = [error / targets[0]], [], []
    rotations: list[tuple[float, float]] = []
    for _ in range(steps):
        image, column = effect(move := precondition(basis[-1])), []
        for vector in basis:
            column.append(float(vector.dot(image)))
            image = plus(image, -column[-1], vector)
        below = math.sqrt(image.dot(image))
        for k, (cos, sin) in enumerate(rotations):
            a, b = column[k : k + 2]
            column[k : k + 2] = cos * a + sin * b, cos * b - sin * a
        pivot = math.hypot(column[-1], below)
        if not 1e-15 * max(map(abs, column)) < pivot < math.inf:
            break
        cos, sin = column[-1] / pivot, below / pivot
        targets[-1:] = cos * targets[-1], -sin * targets[-1]
        image /= below or 1.0
        basis.append(image)
        rotations.append((cos, sin))
        triangle.append([*column[:-1], pivot])
        moves.append(move)
        error = plus(sin * sin * error, cos * targets[-1], basis[-1])
        if largest(error) <= goal:
            break
    for k in reversed(range(len(moves))):
        targets[k] /= triangle[k][k]
        for i in range(k):
            targets[i] -= targets[k] * triangle[k][i]
    return [(-weight, move) for weight, move in zip(targets, moves, strict=False)]
