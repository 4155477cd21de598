"""The classes of `ipsolve.kit`. They stand apart from the solver's own, which may change."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt import system as kkt
from ipsolve.tolerances import FOREIGN_SOLVE_ERROR, FOREIGN_SOLVE_FLOOR

MOST_FACTORIZATIONS = 1000  # between two iterates: a loop that takes more has lost its `yield`


@dataclass(frozen=True)
class Iterate:
    """A point x, the multipliers y of the rows, and for the log the step that led there."""

    x: ArrayLike
    y: ArrayLike
    step: float | None = None


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The combined method, with `weights(distances)` or `beta(best, entering)` replaced."""

    weights: Callable[..., ArrayLike] | None = None
    beta: Callable[..., float] | None = None


class Breakdown(ArithmeticError):
    """A number is not finite. Sound methods end so where there is no optimum, so it is a stall."""


class System:
    """For weights D ≥ 0 and a regularisation δ ≥ 0, finds s and u with

    A s + δu = r        s = −D (c − Aᵀu)
    """

    def __init__(self, system: kkt.System, shape: tuple[int, int], tol: float) -> None:
        self._system, (self._rows, self._columns), self._tol = system, shape, tol
        self._diagonals: tuple[Vector, Vector | float] | None = None
        self._factorizations = 0  # of `system`, when this last used it
        self._since_iterate = 0

    def factor(self, weights: ArrayLike, regularisation: ArrayLike = 0.0) -> None:
        """D has a number for each column, and δ is one number or has one for each row."""
        d = checked_array("the weights", weights, (self._columns,), signed=False)
        shape = (self._rows,) if np.ndim(regularisation) else ()
        delta = checked_array("the regularisation", regularisation, shape, signed=False)
        self._since_iterate += 1
        if self._since_iterate > MOST_FACTORIZATIONS:
            raise RuntimeError(f"{MOST_FACTORIZATIONS} factorisations with no yield between them")
        self._diagonals = d, delta if shape else float(delta)
        self._system.factor(*self._diagonals)
        self._factorizations = self._system.factorizations

    def solve(self, c: ArrayLike | None, r: ArrayLike | None) -> tuple[Vector, Vector]:
        """Returns s and u, after iterative refinement. None stands for zeros."""
        return self.solve_all([(c, r)])[0]

    def solve_all(
        self, rhs: Iterable[tuple[ArrayLike | None, ArrayLike | None]]
    ) -> list[tuple[Vector, Vector]]:
        """`solve` for several pairs c, r, which share their passes over the factor."""
        if self._diagonals is None:
            raise RuntimeError("call system.factor before system.solve")
        pairs = [
            (
                None if c is None else checked_array("c", c, (self._columns,)),
                np.zeros(self._rows) if r is None else checked_array("r", r, (self._rows,)),
            )
            for c, r in rhs
        ]
        system, solutions = self._system, []
        if system.factorizations != self._factorizations:  # the driver has used it since
            system.factor(*self._diagonals)
        for (c, r), solution in zip(pairs, system.solve_all(pairs) if pairs else [], strict=True):
            accuracy = max(FOREIGN_SOLVE_ERROR * largest(r), FOREIGN_SOLVE_FLOOR * self._tol)
            s, u = system.refine(*solution, c, r, accuracy) or solution
            solutions.append((s.copy(), u.copy()))
        self._factorizations = system.factorizations
        return solutions


def checked_array(name: str, given: object, shape: tuple[int, ...], signed: bool = True) -> Vector:
    """A copy in doubles. The kernels check nothing, and the method may write to its own array."""
    array = np.asarray(given)
    if array.dtype.kind not in "fiub":
        kind = array.dtype if array.ndim else type(given).__name__
        raise TypeError(f"{name} must be real, not {kind}")
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
    array = array.astype(float, order="C")
    if not np.isfinite(array).all():
        raise Breakdown(f"{name} must be finite")
    if not signed and (array < 0).any():
        raise ValueError(f"{name} must not be negative")
    return array
