"""Let the floating-point simplex method find the exactly optimal basis.

Whatever is wrong with a vertex, however slightly, is magnified until doubles can see it.
"""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Mask, Vector
from ipsolve.base.lazy import cached_property
from ipsolve.driver.pivoting import SLICE
from ipsolve.exact.integers import Integers, bits, quotients
from ipsolve.exact.pivots import Ending, pivot_to_the_end
from ipsolve.exact.problem import Problem, Vertex
from ipsolve.exact.systems import Singular
from ipsolve.methods.simplex.strategy import Simplex, Stage, basic_and_high
from ipsolve.model import Model
from ipsolve.prepare.preparation import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.result import Basis

MAGNIFICATIONS = 12  # at most; then the pivots go on in exact arithmetic
OUT_OF_SIGHT = 1e9  # times the magnified error: a bound so far away is dropped, and a cost is cut
GUIDE_STEPS_PER_VARIABLE = 25  # of the simplex method, after each magnification


def finish(problem: Problem, model: Model, basis: Basis | None) -> Ending:
    """The exact ending, sought from the floating-point solve's basis if there is one."""
    guide = _Guide(problem, model)
    vertex = Vertex(problem, *basic_and_high(basis)) if basis else guide.from_scratch()
    while True:
        try:
            seen: set[bytes] = set()
            while guide.rounds < MAGNIFICATIONS and vertex.key not in seen:
                if ending := guide.ending_at(vertex):
                    return ending
                seen.add(vertex.key)
                vertex = guide.refined(vertex)
            return guide.ending_at(vertex) or pivot_to_the_end(vertex)
        except Singular:
            vertex, guide.rounds = vertex.repaired(), guide.rounds + 1


class _Guide:
    def __init__(self, problem: Problem, model: Model) -> None:
        self.problem, self._model, self.rounds = problem, model, 0
        self._claim = Stage("none")

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling(Reduced(self._model).model)

    @cached_property
    def simplex(self) -> Simplex:
        """Most bases are optimal as they come, and never need it."""
        simplex = Simplex(self._scaling.model)
        simplex.state.check_interrupt_with(lambda _: self.problem.spend(0))
        return simplex

    def from_scratch(self) -> Vertex:
        return self._pivoted(self.simplex.from_scratch())

    def ending_at(self, vertex: Vertex) -> Ending | None:
        """Where the simplex method claims a certificate, that is tried."""
        if vertex.violations.any():
            if self._claim.farkas is not None and vertex.violations[self._claim.variable]:
                g = vertex.row(self._claim.variable)
                return Ending(vertex, equation=g) if self.problem.excludes(g) else None
            return None
        gains = vertex.gains(vertex.reduced_costs[0])
        if self._claim.ray is not None and gains[self._claim.variable]:
            edge = vertex.edge(self._claim.variable)
            return None if len(vertex.blockers(edge)) else Ending(vertex, edge=edge)
        return None if gains.any() else Ending(vertex)

    def refined(self, vertex: Vertex) -> Vertex:
        """The vertex becomes the origin, and its reduced costs the costs."""
        problem, simplex, scaling = self.problem, self.simplex, self._scaling
        units = np.append(scaling.column, scaling.unit / scaling.dual)
        self.rounds += 1
        unit = vertex.values[1] * problem.bound_unit
        below, above = _magnified(vertex.room, vertex.violations, unit, 1 / units)
        simplex.lower = np.where(problem.has_lower & (below < OUT_OF_SIGHT), -below, -np.inf)
        simplex.upper = np.where(problem.has_upper & (above < OUT_OF_SIGHT), above, np.inf)
        z, denominator = vertex.reduced_costs
        unit = denominator * problem.cost_unit
        (cost,) = _magnified((z,), vertex.gains(z), unit, units)
        simplex.cost = np.clip(cost, -OUT_OF_SIGHT, OUT_OF_SIGHT)
        if self._claim.ray is not None and vertex.violations.any():
            simplex.forget_costs()  # a ray counts only from a feasible point
        simplex.start(vertex.basic, np.zeros(len(cost)))
        return self._pivoted(simplex.stages())

    def _pivoted(self, stages: Iterator[Stage]) -> Vertex:
        simplex, state = self.simplex, self.simplex.state
        allowed = GUIDE_STEPS_PER_VARIABLE * len(simplex.cost) + 1000
        simplex.most_pivots, last_step = state.pivots + allowed, state.steps + allowed
        self._claim = Stage("none")
        while state.steps < last_step:
            work = state.factor.work
            simplex.most_work = work + SLICE
            stage = next(stages, None)
            self.problem.spend(state.factor.work - work)
            if stage is None or stage.optimal:
                break
            if stage.variable >= 0:
                self._claim = stage
                break
        return Vertex(self.problem, state.is_basic.copy(), self._at_upper())

    def _at_upper(self) -> Mask:
        state = self.simplex.state
        return (state.x >= state.upper) & ((state.lower < state.upper) | (state.z < 0))


def _magnified(
    vectors: tuple[Integers, ...], errors: Integers, denominator: int, scale: Vector
) -> list[Vector]:
    """The vectors in the simplex method's units, where the largest error becomes 1."""
    if not errors.any():
        return [quotients(vector, denominator) * scale for vector in vectors]
    doublings = denominator.bit_length() - bits(errors)
    scale = scale / np.abs(quotients(errors, denominator, doublings) * scale).max()
    return [quotients(vector, denominator, doublings) * scale for vector in vectors]
