"""A step of preparation: a new model, the map of a point into it, and the postsolve back."""

from typing import Protocol

from ipsolve.base.arrays import Vector
from ipsolve.model import Model, sense_of


class Step(Protocol):
    @property
    def model(self) -> Model: ...
    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]: ...
    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]: ...
    def farkas(self, y: Vector) -> Vector: ...
    def ray(self, d: Vector) -> Vector: ...


class Chain:
    """Several steps as one."""

    def __init__(self, steps: list[Step]) -> None:
        self.steps = steps

    @property
    def model(self) -> Model:
        return self.steps[-1].model

    def enter(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        for step in self.steps:
            x, y = step.enter(x, y)
        return x, y

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        for step in reversed(self.steps):
            x, y = step.point(x, y)
        return x, y

    def farkas(self, y: Vector) -> Vector:
        for step in reversed(self.steps):
            y = step.farkas(y)
        return y

    def ray(self, d: Vector) -> Vector:
        for step in reversed(self.steps):
            d = step.ray(d)
        return d


class Minimisation:
    """Maximising c·x is minimising −c·x."""

    def __init__(self, model: Model) -> None:
        self.sense = sense_of(model)
        self.model = model
        if model.maximize:
            self.model = model._with(c=-model.c, offset=-model.offset, maximize=False)

    def point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x, self.sense * y

    enter = point

    def farkas(self, y: Vector) -> Vector:
        return y

    def ray(self, d: Vector) -> Vector:
        return d
