"""Presolve makes a model smaller, and postsolve carries points and certificates back to it."""

from collections.abc import Callable

import numpy as np

from ipsolve.base.arrays import Indices, Mask, Vector, is_plain, largest
from ipsolve.model import INFINITE_BOUND, Model
from ipsolve.prepare.presolve._rules import Problem, reduce, reduced_costs


class Presolved:
    """A smaller `model`, with the postsolve stack that leads back to the original.

    `found_farkas` and `found_ray` are certificates for the original model, if presolve met one.
    """

    def __init__(self, original: Model, problem: Problem) -> None:
        self._shape, self._stack = original.A.shape, problem.stack
        self._stack.pack()
        self._merges = np.reshape(problem.merges, (-1, 3))
        self._rows, self._columns, fields = problem.remainder()
        self.model = original._with(**fields)
        farkas, ray = problem.farkas, problem.ray
        self.found_farkas = None if farkas is None else self.farkas(farkas[self._rows])
        self.found_ray = None if ray is None else self.ray(ray[self._columns])

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """What is left of a point. Only merging changes the value of a column or row that stays."""
        values = np.append(x, y)
        for kept, removed, ratio in self._merges.tolist():
            values[int(kept)] += ratio * values[int(removed)]
        return values[self._columns], values[len(x) + self._rows]

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Postsolve column values and row duals, which need be neither optimal nor basic."""
        return self._postsolve(x, y, certificate=False)

    def vertex(self, x: Vector, y: Vector, basic: Mask) -> tuple[Vector, Vector, Mask]:
        """Postsolve a point with its basis: a mask of the basic columns, and then rows."""
        m, n = self._shape
        full = np.zeros(n + m, np.int32)
        full[n:] = True
        full[self._columns], full[n + self._rows] = basic[: len(x)], basic[len(x) :]
        return *self._postsolve(x, y, certificate=False, basic=full), full != 0

    def farkas(self, y: Vector) -> Vector:
        return self._postsolve(np.zeros(len(self._columns)), y, certificate=True)[1]

    def ray(self, d: Vector) -> Vector:
        return self._postsolve(d, np.zeros(len(self._rows)), certificate=True)[0]

    def _postsolve(
        self, x: Vector, y: Vector, certificate: bool, basic: Indices | None = None
    ) -> tuple[Vector, Vector]:
        m, n = self._shape
        full_x, full_y, full_z = np.zeros(n), np.zeros(m), np.zeros(n)
        full_x[self._columns], full_y[self._rows] = x, y
        full_z[self._columns] = reduced_costs(self.model, full_y[self._rows], certificate)
        self._stack.postsolve(full_x, full_y, full_z, certificate, basic)
        return full_x, full_y


def presolve(
    model: Model, keep_optima: bool = False, check_interrupt: Callable[[], None] = lambda: None
) -> Presolved:
    """Reduce a model that minimises and has no crossed bounds.

    With `keep_optima`, every optimum of `model` comes from one of the smaller model.
    `check_interrupt` is called between sweeps, and may raise to stop the work.
    """
    problem = Problem(model, keep_optima)
    reduce(problem, check_interrupt)
    presolved = Presolved(model, problem)
    del problem  # its work arrays are larger than the model
    farkas = presolved.found_farkas
    if farkas is None and _is_finite(presolved.model):
        return presolved
    # If the checker rejects the proof, the conflict was rounding that the reductions magnified.
    # It would still be in the smaller model, so the solve must go on with the whole one.
    presolved = Presolved(model, Problem(model, keep_optima))
    presolved.found_farkas = farkas
    return presolved


def _is_finite(model: Model) -> bool:
    """Whether no reduction has overflowed, as numbers near the end of the doubles' range can."""
    bounds = model.row_lower, model.lower, model.row_upper, model.upper
    absent = -np.inf, -np.inf, np.inf, np.inf
    finite = largest(model.c) + largest(model.A.data) + abs(model.offset) < np.inf
    return finite and all(map(is_plain, bounds, absent, [INFINITE_BOUND] * 4))
