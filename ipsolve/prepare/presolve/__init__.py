"""Make a model smaller, and carry points and certificates back to it."""

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.prepare.presolve._rules import Problem, reduce


class Reduction:
    """A smaller `model`, and the way back from it to the given one.

    `found_farkas` and `found_ray` are certificates for the given model, if presolve met one.
    """

    def __init__(self, given: Model, problem: Problem) -> None:
        self._shape, self._tape = given.A.shape, problem.tape
        self._rows, self._columns, arguments = problem.remainder()
        self.model = Model(*arguments)
        farkas, ray = problem.farkas, problem.ray
        self.found_farkas = None if farkas is None else self.farkas(farkas[self._rows])
        self.found_ray = None if ray is None else self.ray(ray[self._columns])

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Column values and row duals, which need be neither optimal nor basic."""
        with np.errstate(all="ignore"):
            z = self.model.c - self.model.A.T @ y
        return self._undo(x, y, z, certificate=False)

    def farkas(self, y: Vector) -> Vector:
        return self._undo(0.0, y, -(self.model.A.T @ y), certificate=True)[1]

    def ray(self, d: Vector) -> Vector:
        return self._undo(d, 0.0, 0.0, certificate=True)[0]

    def _undo(
        self, x: Vector | float, y: Vector | float, z: Vector | float, certificate: bool
    ) -> tuple[Vector, Vector]:
        m, n = self._shape
        full_x, full_y, full_z = np.zeros(n), np.zeros(m), np.zeros(n)
        full_x[self._columns], full_y[self._rows], full_z[self._columns] = x, y, z
        self._tape.undo(full_x, full_y, full_z, certificate)
        return full_x, full_y


def presolve(model: Model, keep_optima: bool = False) -> Reduction:
    """Reduce a model that minimises and has no crossed bounds.

    With `keep_optima`, every optimum of `model` comes from one of the smaller model.
    """
    problem = Problem(model, keep_optima)
    reduce(problem)
    try:
        return Reduction(model, problem)
    except InputError:  # numbers near the limits of floating point overflowed
        return Reduction(model, Problem(model, keep_optima))
