"""One call of `solve`: its limits, and the evidence that the checker has accepted so far."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.blocks import Blocks
from ipsolve.check import Assessment, assess, is_improving_ray, proves_infeasible
from ipsolve.linalg.machine import default_threads
from ipsolve.methods import METHODS
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.result import (
    FirstFeasible,
    Iteration,
    OptimalSet,
    Projection,
    Residuals,
    Result,
    Status,
)


class LimitReached(Exception):
    def __init__(self, status: Status, by_user: bool = True) -> None:
        self.status, self.by_user = status, by_user


class Run:
    """Everything offered here is in the user's terms, and is judged on the user's model."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options, self.method = model, options, options.method
        self.iterations = self.factorizations = 0
        self.budget = math.inf  # the iteration at which the present method must give up
        self.threads = options.threads or default_threads()
        self.blocks: Blocks | None = None  # if set, the checker reads the matrix through them
        self.stands_for: Model | None = None  # the user's model, if this one is a stand-in
        self.best: Assessment | None = None
        self.optimum: Assessment | None = None
        self.unprojected: Assessment | None = None  # optimal, but not known to be the nearest
        self.feasible: Assessment | None = None
        self.farkas: Vector | None = None
        self.ray: Vector | None = None
        self.first_feasible: FirstFeasible | None = None
        self.optimal_set: OptimalSet | None = None
        self.projection: Projection | None = None  # once certified
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def verdict(self) -> Status | None:
        if self.farkas is not None:
            return Status.INFEASIBLE
        if self.feasible and self.options.feasible_only:
            return Status.FEASIBLE
        if self.feasible and self.ray is not None:
            return Status.UNBOUNDED
        return Status.OPTIMAL if self.optimum else None

    def begin(self, method: str, note: str | None, budget: int | None = None) -> None:
        """Hand over to a method. The user's iteration limit replaces its own, but not a budget."""
        self.method = method
        own = METHODS[method].max_iterations if self.options.max_iterations is None else math.inf
        self.budget = self.iterations + (budget or own)
        if note:
            self.notes.append(note)

    def check_limits(self) -> None:
        if (
            self.options.max_iterations is not None
            and self.iterations >= self.options.max_iterations
        ):
            raise LimitReached(Status.ITERATION_LIMIT)
        self.check_clock()
        if self.iterations >= self.budget:
            raise LimitReached(Status.ITERATION_LIMIT, by_user=False)

    def check_clock(self) -> None:
        if self.options.time_limit is not None and self.seconds >= self.options.time_limit:
            raise LimitReached(Status.TIME_LIMIT)

    @contextmanager
    def part(self, model: Model) -> Iterator["Run"]:
        """A run on another model, with evidence of its own, that spends this one's limits."""
        part = Run(model, self.options)
        part.method, part._started = self.method, self._started
        part.iterations, part.budget = self.iterations, self.budget
        try:
            yield part
        finally:
            self.iterations, self.method = part.iterations, part.method
            self.factorizations += part.factorizations

    def adopt(self, part: "Run") -> None:
        """Take over what a run on a stand-in found, as far as it holds on this model."""
        self.notes += [note for note in part.notes if note not in self.notes]
        self.warnings += [warning for warning in part.warnings if warning not in self.warnings]
        if part.farkas is not None:
            self.offer_farkas(part.farkas, thin=True)
        if part.ray is not None:
            self.offer_ray(part.ray)
        if part.feasible and not self.feasible:
            self.offer_feasible(part.feasible.x, part.feasible.duals)
            self.first_feasible = part.first_feasible if self.feasible else None
        if found := part.optimum or part.unprojected or part.best:
            point = self.offer_point(found.x, found.duals)
            if found is part.optimum and self.accepts(point):
                self.optimum, self.optimal_set = point, part.optimal_set
                self.projection = part.projection
            elif found is part.unprojected and self.accepts(point):
                self.unprojected = point

    def accepts(self, point: Assessment) -> bool:
        return point.is_optimal(self.options.tol, known_feasible=self.feasible is not None)

    def lacks_digits(self) -> bool:
        """Whether the optimum fails on the user's model only by noise times a remote bound."""
        if not (self.optimum and self.stands_for):
            return False
        point, tol = assess(self.stands_for, self.optimum.x, self.optimum.duals), self.options.tol
        return point.is_feasible(tol) and not point.is_optimal(tol)

    def log(self, iterate: Iterate, objective: float, bound: float, residuals: Residuals) -> None:
        if self.options.callback:
            line = Iteration(
                number=self.iterations,
                method=self.method,
                phase=iterate.phase,
                objective=objective,
                dual_bound=bound,
                residuals=residuals,
                seconds=self.seconds,
                step=iterate.step,
                beta=iterate.beta,
                round=iterate.round,
                active_columns=iterate.active_columns,
            )
            self.options.callback(line)

    def offer_point(self, x: Vector, y: Vector) -> Assessment:
        point = assess(self.model, np.clip(x, self.model.lower, self.model.upper), y, self.blocks)
        if point.error < (self.best.error if self.best else math.inf):
            self.best = point
        return point

    def offer_feasible(self, x: Vector, y: Vector) -> None:
        point = self.offer_point(x, y)
        if point.is_feasible(self.options.tol):
            self.feasible = point
            self.first_feasible = FirstFeasible(self.iterations, point.objective)

    def offer_farkas(self, y: Vector, thin: bool = False) -> bool:
        y = y / (largest(y) or 1.0)
        if proved := proves_infeasible(self.model, y, self.options.tol, self.blocks, thin):
            self.farkas = y
        return proved

    def offer_ray(self, d: Vector) -> bool:
        d = d / (largest(d) or 1.0)
        if proved := is_improving_ray(self.model, d, self.options.tol, self.blocks):
            self.ray = d
        return proved

    def result(self, otherwise: Status) -> Result:
        """`otherwise` is the status if nothing was proved."""
        if self.options.anchor is not None and not self.projection:
            self.unprojected, self.optimum = self.optimum or self.unprojected, None
        status = self.verdict or otherwise
        wants_feasible = status in (Status.FEASIBLE, Status.UNBOUNDED)
        point = self.feasible if wants_feasible else self.optimum or self.unprojected or self.best
        if point is None:
            rows, columns = self.model.shape
            point = self.offer_point(np.zeros(columns), np.zeros(rows))
        if point is self.unprojected:
            distance = float(np.linalg.norm(point.x - np.asarray(self.options.anchor)))
            self.projection = Projection(distance, certified=False)
            self.notes.append("the point is optimal, but was not proved to be the nearest optimum")
        no_optimum = status in (Status.INFEASIBLE, Status.UNBOUNDED)
        return Result(
            status=status,
            method=self.method,
            objective=None if no_optimum else point.objective,
            x=point.x,
            activities=point.activities,
            duals=point.duals,
            reduced_costs=point.reduced_costs,
            residuals=point.residuals,
            absolute_residuals=point.absolute,
            iterations=self.iterations,
            factorizations=self.factorizations,
            seconds=self.seconds,
            farkas=self.farkas,
            ray=self.ray if no_optimum else None,
            first_feasible=None if status is Status.INFEASIBLE else self.first_feasible,
            optimal_set=self.optimal_set,
            projection=self.projection,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
        )
