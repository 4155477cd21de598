"""The chain of steps from the user's model to a method's."""

from collections.abc import Callable

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.model import Model
from ipsolve.prepare.presolve import presolve
from ipsolve.prepare.scaling import Scaling
from ipsolve.prepare.standard import StandardForm
from ipsolve.prepare.step import Minimisation, Step


class Preparation:
    """minimise → presolve → standard form → scale, and the same way back."""

    def __init__(
        self,
        model: Model,
        *,
        reduce: bool,
        scale: bool,
        keep_optima: bool = False,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        """`pause` is called now and then, and may raise to stop the work."""
        minimisation = Minimisation(model)
        self._steps: list[Step] = [minimisation]
        self.found_farkas = self.found_ray = None  # by presolve, on the user's model
        if reduce:
            reduction = presolve(self.model, keep_optima, pause)
            self.found_farkas, self.found_ray = reduction.found_farkas, reduction.found_ray
            self._steps.append(reduction)
        self.standard = StandardForm(self.model)
        self._steps.append(self.standard)

        # Times the prepared objective, x and y, these give the user's.
        self.unit = minimisation.sense
        self.x_unit: Vector = np.ones(len(self.model.c))
        self._y_unit: Vector | float = minimisation.sense
        scaling = Scaling(self.model)
        # Tiny units hide errors, so even a method that works unscaled is judged on this.
        self.scaled_for_checks = None if scale else scaling
        self.largest_units = largest(scaling.column), largest(scaling.dual)  # of x, and of y
        if scale:
            self._steps.append(scaling)
            self.unit *= scaling.unit
            self.x_unit, self._y_unit = scaling.column, minimisation.sense * scaling.dual

    @property
    def model(self) -> Model:
        return self._steps[-1].model

    def enter(self, x: Vector) -> Vector:
        """A point of the user's model, on the prepared one. No such map leads through presolve."""
        return self.standard.enter(x) / self.x_unit

    def enter_duals(self, y: Vector) -> Vector:
        return y / self._y_unit

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        for step in reversed(self._steps):
            x, y = step.point(x, y)
        return x, y

    def farkas(self, y: Vector) -> Vector:
        for step in reversed(self._steps):
            y = step.farkas(y)
        return y

    def ray(self, d: Vector) -> Vector:
        for step in reversed(self._steps):
            d = step.ray(d)
        return d
