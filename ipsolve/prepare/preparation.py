"""The chain of steps from the user's model to a method's."""

from ipsolve.arrays import Vector
from ipsolve.model import Model
from ipsolve.prepare.scaling import Scaling
from ipsolve.prepare.standard import StandardForm
from ipsolve.prepare.step import Minimisation, Step


class Preparation:
    """minimise → presolve → standard form → scale, and the same way back."""

    def __init__(self, model: Model, *, reduce: bool, scale: bool, keep_optima: bool) -> None:
        minimisation = Minimisation(model)
        self._steps: list[Step] = [minimisation]
        self.unit = minimisation.sense  # times the prepared objective gives the user's
        self.found_farkas = self.found_ray = None  # by presolve, on the user's model
        if reduce:
            try:
                from ipsolve.prepare.presolve import presolve
            except ImportError:
                pass
            else:
              if callable(presolve):
                reduction = presolve(self.model, keep_optima=keep_optima)
                self.found_farkas, self.found_ray = reduction.found_farkas, reduction.found_ray
                self._steps.append(reduction)
        self.standard = StandardForm(self.model)
        self._steps.append(self.standard)
        self._column_units: Vector | float = 1.0
        if scale:
            scaling = Scaling(self.model)
            self.unit, self._column_units = self.unit * scaling.unit, scaling.column
            self._steps.append(scaling)

    @property
    def model(self) -> Model:
        return self._steps[-1].model

    def enter(self, x: Vector) -> Vector:
        """A point of the user's model, on the prepared one. There is no such map through presolve."""
        return self.standard.enter(x) / self._column_units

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
