"""What a solve returns, and what it tells a callback on the way."""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

import numpy as np

from ipsolve.base.arrays import Codes, Mask, Vector
from ipsolve.model import Model

AT_LOWER, BASIC, AT_UPPER, AT_ZERO = range(4)


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    INTERRUPTED = "interrupted"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Residuals:
    """Distance from feasibility, from dual feasibility, and between the two objectives."""

    primal: float
    dual: float
    gap: float


@dataclass(frozen=True)
class Iteration:
    """One line of the log. Objectives are in the user's sense and units."""

    number: int
    method: str
    phase: str
    objective: float
    dual_bound: float  # the dual objective, which is a bound only if the duals are feasible
    residuals: Residuals
    seconds: float
    step: float | None = None  # λ
    beta: float | None = None
    round: int | None = None  # Newton projection only
    active_columns: int | None = None  # Newton projection only
    pivots: int | None = None  # so far, on the lines of the simplex method and of crossover
    factorizations: int | None = None  # so far
    retreat: bool = False  # the steps had jammed, so β was raised, or the method restarted

    # The point, on the user's model. Postsolve is dear, so it is made when the callback first asks.
    # A line that is kept holds no vector but those that were asked for: the others are then None.

    @property
    def x(self) -> Vector | None:
        return self._asked("x")

    @property
    def duals(self) -> Vector | None:
        return self._asked("duals")

    @property
    def absolute_residuals(self) -> Residuals | None:
        return self._asked("absolute")

    def _asked(self, name: str) -> Any:
        kept = vars(self)
        if f"_{name}" not in kept and "_point" in kept:
            kept[f"_{name}"] = getattr(kept["_point"](), name)
        return kept.get(f"_{name}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_point"}


@dataclass(frozen=True)
class FirstFeasible:
    """Where the method entered the feasible region."""

    iteration: int
    objective: float


@dataclass(frozen=True)
class Sides:
    """Over all optima, each column (or row) is in exactly one of these classes."""

    at_lower: Mask  # in every optimum; fixed columns and equality rows count here
    at_upper: Mask  # in every optimum
    inside: Mask  # strictly between its bounds in some optimum
    undecided: Mask


@dataclass(frozen=True)
class OptimalSet:
    columns: Sides
    rows: Sides
    unique: bool | None  # None where the numbers cannot tell


@dataclass(frozen=True)
class Projection:
    """How far the optimum lies from the anchor."""

    distance: float
    certified: bool  # proved to be the nearest optimum
    beta_threshold: float | None = None  # β*, where the paper's formula (18) applies


@dataclass(frozen=True)
class Basis:
    """For each column and row: 0 at its lower bound, 1 basic, 2 at its upper, 3 free at zero."""

    columns: Codes
    rows: Codes


@dataclass(frozen=True)
class WarmStart:
    """An earlier answer. NaN stands for what it lacks."""

    x: Vector
    duals: Vector
    basis: Basis | None = None
    simplex_work: float | None = None  # with which that method won from a cold start, if it did

    @property
    def has_duals(self) -> bool:
        return not np.isnan(self.duals).all()


@dataclass(frozen=True)
class Ranging:
    """The interval of each cost, and of each row's `side`, in which the basis stays optimal."""

    cost_lower: Vector
    cost_upper: Vector
    side_lower: Vector
    side_upper: Vector
    side: Vector  # the bound that holds the row, or else its nearest; NaN if it has none
    # At a degenerate optimum a row's dual may be its price on one side only, or on neither.
    price_holds_below: Mask
    price_holds_above: Mask


@dataclass(frozen=True)
class InfeasibleSet:
    """Bounds that no point satisfies."""

    rows: np.ndarray
    columns: np.ndarray  # those with a bound in the set
    model: Model  # those bounds alone, with the rows and columns that they involve
    irreducible: bool  # proved to be feasible without any one of them


@dataclass(frozen=True)
class Move:
    kind: str  # "row" or "column"
    name: str
    side: str  # "lower", "upper", or "both" for an equation or a fixed column
    before: float
    after: float
    share: float  # of the bound's size, or of 1 if that is more


@dataclass(frozen=True)
class Repair:
    model: Model  # with its bounds moved
    total: float  # of the moves' shares, each times its weight; the least that it can be
    result: "Result"  # for that model
    moves: tuple[Move, ...]


@dataclass(frozen=True)
class Exact:
    """An answer that holds with no tolerance. What does not apply is None."""

    objective: Fraction | None = None
    x: Sequence[Fraction] | None = None
    duals: Sequence[Fraction] | None = None
    farkas: Sequence[Fraction] | None = None
    ray: Sequence[Fraction] | None = None


@dataclass(frozen=True)
class Result:
    """The best point found, measured on the original model, and what was proved about it."""

    status: Status
    method: str
    objective: float | None  # None when infeasible or unbounded
    x: Vector
    activities: Vector
    duals: Vector
    reduced_costs: Vector
    residuals: Residuals  # relative, as the checker judges them
    absolute_residuals: Residuals  # the papers' ‖Ax−b‖, ‖(Aᵀu−c)₊‖ and |cᵀx−bᵀu|
    iterations: int
    factorizations: int
    seconds: float
    farkas: Vector | None = None  # by row; proves infeasibility
    ray: Vector | None = None  # by column; proves that the dual is infeasible
    first_feasible: FirstFeasible | None = None
    optimal_set: OptimalSet | None = None
    projection: Projection | None = None
    notes: tuple[str, ...] = ()  # what `auto` chose, and why a solve ended as it did
    warnings: tuple[str, ...] = ()
    basis: Basis | None = None  # of an optimal vertex, or where a limit stopped the simplex method
    pivots: int = 0
    ranging: Ranging | None = None
    iis: InfeasibleSet | None = None
    repair: Repair | None = None
    exact: Exact | None = None
    bound: float | None = None  # no feasible point is better: the dual objective of `duals`
    _model: InitVar[Model | None] = None  # for `write`. As a field, `asdict` would copy it

    def __post_init__(self, _model: Model | None) -> None:
        vars(self)["_model"] = _model

    def __getstate__(self) -> dict[str, Any]:
        """A result that goes to another process does not take the whole model along."""
        return vars(self) | {"_model": None}
