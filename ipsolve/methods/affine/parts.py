"""The linear algebra of one iteration of a primal affine method."""

from functools import partial

import numpy as np

from ipsolve.base.arrays import Vector, largest, plus
from ipsolve.methods.affine.point import FREE_RADIUS, Direction, Point
from ipsolve.methods.affine.rows import ExactRows
from ipsolve.methods.affine.weights import weigh
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.state import State, numbers_of

MOST_PROXIMAL = 0.5  # of sᵀD⁻¹s: a proximal term with a greater share is what holds x back


def state_of(point: Point, rows: ExactRows) -> State:
    return point.state() | numbers_of(vars(rows), "rows.")


class Parts:
    """s = feasibility + t · objective + β · centring, from one factorisation.

    A part that is not needed is `Point.zero`. The method is *entering* the feasible region, which
    is the papers' word for phase 1, for as long as it needs the feasibility part.
    """

    def __init__(self, point: Point, rows: ExactRows, weights: Vector) -> None:
        model, system = point.model, point.system
        self.point, self.rows, self.weights = point, rows, weights
        r = system.products.residual(model.row_lower, point.x)
        self.entering = not rows.hold(r, point.x)
        self._r = r if self.entering else point.zero.u
        self.D, self._barrier_cost = point.passes.weigh(weights)
        if len(free := point.bounds.free):
            # A free column may have as far to go as the residual is large.
            radius = point.radius[free] + FREE_RADIUS * largest(self._r)
            self.D[free] = weigh(radius, point.options)
        if stiffness := rows.proximal_stiffness(system):
            proximal = stiffness / (1 + np.abs(point.x))
            self.D = 1 / (1 / self.D + proximal)
        system.factor(self.D, rows.regularisation(point.y, self.entering))

        may_descend = rows.have_held or point.options.entry != "without-objective"
        self.has_objective = may_descend and bool(model.c.any())
        rhs: dict[str, tuple[Vector | None, Vector | None]] = {}
        self._cost = point.zero.s
        if self.entering:
            rhs["feasibility"] = None, r
        if self.has_objective:
            # Solving for the change in y keeps the right-hand side small as the method converges.
            self._cost = system.products.reduced(model.c, point.y)
            rhs["objective"] = self._cost, rows.penalty_gradient
        if point.beta_max:
            rhs["centring"] = self._barrier_cost, None
        solutions = zip(rhs, system.solve_all(list(rhs.values())), strict=True)
        parts = {name: self._tested(s, u) for name, (s, u) in solutions}
        self.feasibility = parts.get("feasibility", point.zero)
        self.objective = parts.get("objective", point.zero)
        self.centring = parts.get("centring", point.zero)
        if stiffness:
            squares = self.objective.s**2
            if squares @ proximal > MOST_PROXIMAL * (squares @ (1 / self.D)):
                rows.loosen_proximal()

    def centring_duals(self) -> Vector:
        """The centring part's u, which a method with no β has yet to solve for."""
        if self.point.beta_max:
            return self.centring.u
        return self.point.system.solve(self._barrier_cost, None)[1]

    def push(self, bounds: np.ndarray, weights: Vector) -> tuple[Vector, Direction]:
        """A further centring part, whose cost is −weights/x at these bounds alone."""
        point = self.point
        entries = -weights * point.bounds.sign[bounds] / point.slacks[bounds]
        cost = np.bincount(point.bounds.column[bounds], entries, len(point.x)).astype(float)
        return cost, self._tested(*point.system.solve(cost, None))

    def add_to_centring(self, multiple: float, cost: Vector, part: Direction) -> None:
        self._barrier_cost = plus(self._barrier_cost, multiple, cost)
        s, u = plus(self.centring.s, multiple, part.s), plus(self.centring.u, multiple, part.u)
        self.centring = self._tested(s, u)

    def sum(self, t: float, beta: float) -> Direction:
        """The whole direction, refined until A s = r holds as finely as the step will need."""
        feasibility, objective, centring = self.feasibility, self.objective, self.centring
        s, ratio_test = self.point.passes.sum(feasibility.s, t, objective.s, beta, centring.s)
        u = plus(plus(feasibility.u, t, objective.u), beta, centring.u)
        whole = Direction(s, u, *ratio_test, t, beta)

        cost, r = plus(t * self._cost, beta, self._barrier_cost), self._r
        accuracy, harmless = self.rows.accuracy(r, whole.max_ratio)
        if self.rows.penalty_gradient is not None:
            r = plus(r, t, self.rows.penalty_gradient)
        refined = self.rows.refine(self.point.system, (s, u), (cost, r), accuracy, harmless)
        return self._tested(*refined, t, beta) if refined else whole

    def iterate(
        self, y: Vector, step: float, beta: float, farkas: Vector, retreat: bool = False
    ) -> Iterate:
        """The point after its move, with the directions that may be certificates."""
        point = self.point
        return Iterate(
            point.x,
            y,
            "enter" if self.entering else "optimise",
            step,
            beta if point.beta_max else None,
            retreat,
            farkas=farkas if self.entering else None,
            ray=self.objective.s if self.has_objective and point.has_diverged() else None,
            state=partial(state_of, point, self.rows),
        )

    def _tested(self, s: Vector, u: Vector, t: float = 0.0, beta: float = 0.0) -> Direction:
        return Direction(s, u, *self.point.passes.ratio_test(s), t, beta)
