"""The reductions common to every method: minimise → fold → presolve → fold."""

from collections.abc import Callable
from copy import copy

from ipsolve.base.arrays import Mask, Vector
from ipsolve.base.heap import trim_heap
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.prepare.fold import folded
from ipsolve.prepare.presolve import Presolved, presolve
from ipsolve.prepare.step import Chain, Minimisation, Step


def reduce(model: Model, options: Options, check_interrupt: Callable[[], None]) -> "Reduced":
    """Presolve breaks some symmetries and reveals others, so folding comes before and after it."""
    reduced = Reduced(model)
    if options.may_fold:
        reduced = reduced.folded()
    if options.presolve:
        shape = reduced.model.shape
        reduced = reduced.presolved(options.optimal_set, check_interrupt)
        if options.may_fold and reduced.model.shape != shape:
            reduced = reduced.folded()
    trim_heap(model.nonzeros)
    return reduced


class Reduced(Chain):
    """A model that minimises. Each further step makes a new one, and leaves this as it is."""

    found_farkas: Vector | None = None  # by presolve, on the original model
    found_ray: Vector | None = None
    _unfolded: "Reduced | None" = None

    def __init__(self, model: Model) -> None:
        minimisation = Minimisation(model)
        self.steps, self.sense, self._shape = [minimisation], minimisation.sense, model.shape

    def presolved(self, keep_optima: bool, check_interrupt: Callable[[], None]) -> "Reduced":
        step = presolve(self.model, keep_optima, check_interrupt)
        reduced = self._then(step)
        if step.found_farkas is not None:
            reduced.found_farkas = self.farkas(step.found_farkas)
        if step.found_ray is not None:
            reduced.found_ray = self.ray(step.found_ray)
        return reduced

    def folded(self) -> "Reduced":
        if not (step := folded(self.model)):
            return self
        reduced = self._then(step)
        reduced._unfolded = self.unfolded
        return reduced

    @property
    def is_smaller(self) -> bool:
        return self.model.shape != self._shape

    @property
    def is_folded(self) -> bool:
        return self._unfolded is not None

    @property
    def unfolded(self) -> "Reduced":
        """The last model before any folding."""
        return self._unfolded or self

    def unfold(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return Chain(self.steps[len(self.unfolded.steps) :]).point(x, y)

    def vertex(self, x: Vector, y: Vector, basic: Mask) -> tuple[Vector, Vector, Mask]:
        """Postsolve a point, with which columns and then rows are basic. Folding keeps no basis."""
        assert not self.is_folded
        if isinstance(step := self.steps[-1], Presolved):
            x, y, basic = step.vertex(x, y, basic)
        return x, self.sense * y, basic

    def _then(self, step: Step) -> "Reduced":
        other = copy(self)
        other.steps = [*self.steps, step]
        return other
