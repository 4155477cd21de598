"""Flexible GMRES (Saad, 1993), for K z = e with any K and any preconditioner."""

from collections.abc import Callable

import numpy as np

from ipsolve.arrays import Vector, largest

Operator = Callable[[Vector], Vector]


def gmres(
    error: Vector, precondition: Operator, multiply: Operator, goal: float, steps: int
) -> Vector:
    """The best z of so many steps, or the first with ‖e − K z‖∞ ≤ goal."""
    size = float(np.sqrt(error @ error))
    basis, moves, shares = [error / size], [], np.zeros(0)
    hessenberg, target = np.zeros((steps + 1, steps)), size * np.eye(steps + 1)[0]
    for step in range(steps):
        moves.append(precondition(basis[-1]))
        image, column = multiply(moves[-1]), hessenberg[:, step]
        for k, vector in enumerate(basis):
            column[k] = vector @ image
            image -= column[k] * vector
        column[step + 1] = np.sqrt(image @ image)
        if not 0 < largest(column) < np.inf:
            break
        basis.append(image / (column[step + 1] or 1.0))
        H, e = hessenberg[: step + 2, : step + 1], target[: step + 2]
        shares = np.linalg.lstsq(H, e, rcond=1e-15)[0] if step else e @ H / (column @ column)
        if largest(_combined(e - H @ shares, basis)) <= goal:
            break
    return _combined(shares, moves) if len(shares) else np.zeros_like(moves[0])


def _combined(shares: Vector, vectors: list[Vector]) -> Vector:
    total = shares[0] * vectors[0]
    for share, vector in zip(shares[1:], vectors[1:], strict=False):
        total += share * vector
    return total
