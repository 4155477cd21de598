"""A model in integers, and what a basis makes of it.

As in the simplex method, the problem is  min cᵀv,  [A I] v = 0,  lower ≤ v ≤ upper.
"""

import numpy as np

from ipsolve.base.arrays import Mask
from ipsolve.base.lazy import cached_property
from ipsolve.check.decimals import Decimals
from ipsolve.exact.integers import Integers, Matrix, zeros
from ipsolve.exact.systems import Solution, Spend, System
from ipsolve.model import Model


class Problem:
    """A is in units of 1/`unit`, the bounds of 1/`bound_unit`, and the costs of 1/`cost_unit`."""

    def __init__(self, model: Model, data: Decimals, spend: Spend, places: float = np.inf) -> None:
        self.places = places  # to which its systems are solved, if not exactly
        (rows, self.columns), self.spend = model.shape, spend
        self.unit, self.bound_unit, self.cost_unit = data.unit, data.bound_unit, data.cost_unit
        self.entries, self.rounded = (data.rows, data.columns, data.values), model.A.data
        self.A = Matrix(*self.entries, rows)
        self.transposed = Matrix(data.columns, data.rows, data.values, self.columns)
        self.cost = np.append(-data.c if model.maximize else data.c, zeros(rows))
        self.lower = np.append(data.lower, -data.row_upper)
        self.upper = np.append(data.upper, -data.row_lower)
        self.has_lower = np.isfinite(np.append(model.lower, model.row_upper))
        self.has_upper = np.isfinite(np.append(model.upper, model.row_lower))

    def excludes(self, g: Integers) -> bool:
        """Whether g·v < 0 everywhere within the bounds."""
        rises, falls = g > 0, g < 0
        if (rises & ~self.has_upper).any() or (falls & ~self.has_lower).any():
            return False
        return bool(g[rises] @ self.upper[rises] + g[falls] @ self.lower[falls] < 0)


class Vertex:
    """A basis, with each other variable on a bound: its upper if `high`, or zero if it is free."""

    def __init__(self, problem: Problem, basic: Mask, high: Mask) -> None:
        self.problem, self.basic, n = problem, basic, problem.columns
        self.high = ~basic & problem.has_upper & (high | ~problem.has_lower)
        self.low = ~basic & problem.has_lower & ~self.high
        movable = ~basic & ~(
            problem.has_lower & problem.has_upper & (problem.lower == problem.upper)
        )
        self.can_rise, self.can_fall = movable & ~self.high, movable & ~self.low
        self.tight, self.inside = np.flatnonzero(~basic[n:]), np.flatnonzero(basic[:n])
        problem.spend(3e5 + 300 * (len(basic) + len(problem.rounded)))

    @property
    def key(self) -> bytes:
        return self.basic.tobytes() + self.high.tobytes()

    @cached_property
    def _system(self) -> System:
        """The basis matrix, without the basic logicals and their rows."""
        problem, (rows, columns, values) = self.problem, self.problem.entries
        kept = np.flatnonzero(self.basic[columns] & ~self.basic[problem.columns + rows])
        kept = kept[np.argsort(rows[kept], kind="stable")]
        places = np.searchsorted(self.tight, rows[kept]), self.inside.searchsorted(columns[kept])
        B = Matrix(*places, values[kept], len(self.tight))
        return System(B, problem.rounded[kept], problem.unit, problem.spend, problem.places)

    def completed(self, nonbasic: Integers) -> Solution:
        """All variables, given the nonbasic ones."""
        problem, x = self.problem, nonbasic[: self.problem.columns]
        rhs = -(problem.A @ x) - problem.unit * nonbasic[problem.columns :]
        inside, denominator = self._system.solve(rhs[self.tight])
        x = x * denominator
        x[self.inside] = inside
        return np.append(x * problem.unit, -(problem.A @ x)), denominator * problem.unit

    def reduced(self, cost: Integers) -> Solution:
        """The reduced costs of all variables, for these costs."""
        problem, n = self.problem, self.problem.columns
        w = np.where(self.basic[n:], cost[n:], 0)
        rhs = cost[:n] * problem.unit - problem.transposed @ w
        tight, denominator = self._system.solve(rhs[self.inside], transposed=True)
        w = w * denominator
        w[self.tight] = tight
        denominator *= problem.unit
        return cost * denominator - np.append(problem.transposed @ w, w * problem.unit), denominator

    @cached_property
    def values(self) -> Solution:
        """The values of all variables, in the bounds' units."""
        problem = self.problem
        return self.completed(np.where(self.high, problem.upper, problem.lower * self.low))

    @cached_property
    def reduced_costs(self) -> Solution:
        """The reduced costs, in the costs' units."""
        return self.reduced(self.problem.cost)

    @cached_property
    def room(self) -> tuple[Integers, Integers]:
        """Below and above each value, over the values' denominator, where there is a bound."""
        v, denominator = self.values
        return v - self.problem.lower * denominator, self.problem.upper * denominator - v

    @cached_property
    def violations(self) -> Integers:
        """How far each variable must move to get within its bounds."""
        (below, above), problem = self.room, self.problem
        too_high = np.where(problem.has_upper & (above < 0), above, 0)
        return np.where(problem.has_lower & (below < 0), -below, too_high)

    def gains(self, z: Integers) -> Integers:
        """The reduced costs that have the wrong sign for an optimum."""
        return np.where((self.can_rise & (z < 0)) | (self.can_fall & (z > 0)), z, 0)

    def row(self, j: int) -> Integers:
        """The equation g·v = 0 of a violated basic variable. Its own term is negative as it moves
        towards its bound, so a variable with a positive term has to move too."""
        aim = zeros(len(self.basic))
        aim[j] = 1 if self.violations[j] > 0 else -1
        g, denominator = self.reduced(aim)
        return g - aim * denominator

    def edge(self, j: int) -> Integers:
        """The direction in which a nonbasic variable lowers the cost."""
        step = zeros(len(self.basic))
        step[j] = 1 if self.reduced_costs[0][j] < 0 else -1
        return self.completed(step)[0]

    def blockers(self, edge: Integers) -> np.ndarray:
        problem = self.problem
        return np.flatnonzero((problem.has_upper & (edge > 0)) | (problem.has_lower & (edge < 0)))

    def repaired(self) -> "Vertex":
        """Logicals take the places of the columns that make the basis singular."""
        basic, (rows, columns) = self.basic.copy(), self._system.unpivoted()
        basic[self.problem.columns + self.tight[rows]], basic[self.inside[columns]] = True, False
        return Vertex(self.problem, basic, self.high)

    def exchanged(self, entering: int, leaving: int, to_upper: bool) -> "Vertex":
        basic, high = self.basic.copy(), self.high.copy()
        basic[entering] = True
        basic[leaving], high[leaving] = False, to_upper
        return Vertex(self.problem, basic, high)
