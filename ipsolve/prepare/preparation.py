"""From a reduced model to the one that an interior method sees: dualise → standard form → scale."""

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.base.heap import trim_heap
from ipsolve.model import Model
from ipsolve.prepare.dual import Dual
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.prepare.standard import StandardForm
from ipsolve.prepare.step import Chain


class Preparation(Chain):
    def __init__(self, reduced: Reduced, scale: bool = True, dualise: bool = False) -> None:
        self.reduced, self.is_dual = reduced, dualise
        self.steps = [reduced, Dual(reduced.model)] if dualise else [reduced]
        self.standard = StandardForm(self.model)
        self.steps.append(self.standard)

        # Times the prepared objective, x and y, these give the user's.
        self.unit = -reduced.sense if dualise else reduced.sense
        scaling = Scaling(self.model)
        scaling.settle()
        self.x_unit: Vector = scaling.column if scale else np.ones(len(self.model.c))
        self._y_unit: Vector | float = scaling.dual if scale else 1.0  # but for the sense
        # Tiny units hide errors, so even a method that works unscaled is judged on this.
        self.scaled_for_checks = None if scale else scaling
        self.largest_units = scaling.largest_units[::-1] if dualise else scaling.largest_units
        if scale:
            self.steps.append(scaling)
            self.unit *= scaling.unit
            del self.standard.model  # the scaled one takes its place
        trim_heap(self.model.nonzeros)

    @property
    def original(self) -> Model:
        return self.reduced.steps[0].model

    def farkas(self, y: Vector) -> Vector:
        """Postsolve a Farkas vector. One of the dual gives a ray."""
        y = Chain(self.steps[1:]).farkas(y)
        return self.reduced.ray(y) if self.is_dual else self.reduced.farkas(y)

    def ray(self, d: Vector) -> Vector:
        """Postsolve a ray. One of the dual gives a Farkas vector."""
        d = Chain(self.steps[1:]).ray(d)
        return self.reduced.farkas(d) if self.is_dual else self.reduced.ray(d)

    def enter_values(self, x: Vector) -> Vector:
        """A point of the user's model, on a prepared one that had no presolve."""
        return self.standard.with_slacks(x) / self.x_unit

    def enter_duals(self, y: Vector) -> Vector:
        return self.reduced.sense * y / self._y_unit

    def reduced_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of the prepared model, on the reduced one."""
        return Chain(self.steps[1:]).point(x, y)
