"""The chain of steps from the user's model to a method's."""

from collections.abc import Callable

import numpy as np

from ipsolve.arrays import Mask, Vector
from ipsolve.lazy import cached_property
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare.dual import Dual
from ipsolve.prepare.fold import folded
from ipsolve.prepare.presolve import presolve
from ipsolve.prepare.scaling import Scaling
from ipsolve.prepare.standard import StandardForm
from ipsolve.prepare.step import Chain, Minimisation, Step


class Reduced(Chain):
    """minimise → presolve, which every method shares."""

    note: str | None = None  # for the report

    def __init__(
        self,
        model: Model,
        reduce: bool = False,
        keep_optima: bool = False,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        """`pause` is called now and then, and may raise to stop the work."""
        minimisation = Minimisation(model)
        self.steps, self.sense = [minimisation], minimisation.sense
        self.found_farkas = self.found_ray = None  # by presolve, on the user's model
        self._reduction = None
        if reduce:
            self._reduction = reduction = presolve(self.model, keep_optima, pause)
            self.found_farkas, self.found_ray = reduction.found_farkas, reduction.found_ray
            self.steps.append(reduction)
        self.is_smaller = self.model.shape != model.shape

    @property
    def whole(self) -> "Reduced":
        """The last model before any folding."""
        return self

    def unfold(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x, y

    def vertex(self, x: Vector, y: Vector, basic: Mask) -> tuple[Vector, Vector, Mask]:
        """`point`, with which columns and then rows are basic."""
        if self._reduction:
            x, y, basic = self._reduction.vertex(x, y, basic)
        return x, self.sense * y, basic


class Folded(Reduced):
    """`whole` → `steps`, of which the first is a fold."""

    def __init__(self, whole: Reduced, steps: list[Step]) -> None:
        self._whole, self._folding = whole, Chain(steps)
        self.steps, self.sense, self.is_smaller = [whole, self._folding], whole.sense, True
        self.found_farkas, self.found_ray = whole.found_farkas, whole.found_ray
        self.note = "folding left {:,} rows and {:,} columns".format(*self.model.shape)

    @property
    def whole(self) -> Reduced:
        return self._whole

    def unfold(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self._folding.point(x, y)

    def vertex(self, x: Vector, y: Vector, basic: Mask) -> tuple[Vector, Vector, Mask]:
        return *self.point(x, y), basic[:0]


class Reductions:
    """The reduced models of one model, each made once, for whichever method asks first."""

    def __init__(self, model: Model, options: Options, pause: Callable[[], None]) -> None:
        self._model, self._options, self._pause = model, options, pause

    @cached_property
    def unfolded(self) -> Reduced:
        return Reduced(self._model, self._options.presolve, self._options.optimal_set, self._pause)

    @cached_property
    def smallest(self) -> Reduced:
        """Presolve breaks some symmetries and reveals others, so folding comes before and after."""
        if not self._options.may_fold:
            return self.unfolded
        plain = Reduced(self._model)
        if not (first := folded(plain.model)):
            whole = self.unfolded
            second = folded(whole.model) if whole.is_smaller else None
            return Folded(whole, [second]) if second else whole
        inner = Reduced(first.model, True, pause=self._pause)
        second = folded(inner.model) if inner.is_smaller else None
        reduced = Folded(plain, [first, inner, second] if second else [first, inner])
        if inner.found_farkas is not None:
            reduced.found_farkas = first.farkas(inner.found_farkas)
        if inner.found_ray is not None:
            reduced.found_ray = first.ray(inner.found_ray)
        return reduced


class Preparation(Chain):
    """… → dualise, if asked → standard form → scale, for the methods that iterate."""

    def __init__(self, reduced: Reduced, scale: bool = True, dualise: bool = False) -> None:
        self.reduced, self.is_dual = reduced, dualise
        self.steps = [reduced, Dual(reduced.model)] if dualise else [reduced]
        self.standard = StandardForm(self.model)
        self.steps.append(self.standard)

        # Times the prepared objective, x and y, these give the user's.
        self.unit = -reduced.sense if dualise else reduced.sense
        self.x_unit: Vector = np.ones(len(self.model.c))
        self._y_unit: Vector | float = reduced.sense
        scaling = Scaling(self.model, generous=scale)
        self.magnifier = scaling.magnifier
        # Tiny units hide errors, so even a method that works unscaled is judged on this.
        self.scaled_for_checks = None if scale else scaling
        self.largest_units = scaling.largest_units[:: -1 if dualise else 1]
        if scale:
            self.steps.append(scaling)
            self.unit *= scaling.unit
            self.x_unit, self._y_unit = scaling.column, reduced.sense * scaling.dual

    def farkas(self, y: Vector) -> Vector:
        """From a Farkas vector of the prepared model. If that is the dual, it gives a ray."""
        y = Chain(self.steps[1:]).farkas(y)
        return self.reduced.ray(y) if self.is_dual else self.reduced.farkas(y)

    def ray(self, d: Vector) -> Vector:
        """Likewise, the other way round."""
        d = Chain(self.steps[1:]).ray(d)
        return self.reduced.farkas(d) if self.is_dual else self.reduced.ray(d)

    def enter(self, x: Vector) -> Vector:
        """A point of the user's model, on the prepared one. No such map leads through presolve."""
        return self.standard.enter(x) / self.x_unit

    def enter_duals(self, y: Vector) -> Vector:
        return y / self._y_unit

    def reduced_point(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of the prepared model, on the reduced one."""
        return Chain(self.steps[1:]).point(x, y)
