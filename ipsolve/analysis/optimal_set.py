"""The shape of the optimal set, read from a point in its relative interior.

A column with a nonzero reduced cost in one optimum is at its bound in all of them. A column
strictly inside its bounds in one optimum is plainly not. At an interior method's limit, nearly
every column is one or the other; the rest are pushed, to see whether they can move.
"""

from contextlib import suppress

import numpy as np

from ipsolve.base.arrays import Mask, Vector, largest
from ipsolve.check.checker import Assessment, assess
from ipsolve.driver.interior.phases import Phases
from ipsolve.driver.interior.trajectory import Trajectory
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.linalg.kkt.system import System
from ipsolve.model import Model
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import Reduced
from ipsolve.result import OptimalSet, Sides
from ipsolve.runtime import blas
from ipsolve.runtime.limits import LimitReached
from ipsolve.tolerances import CANCELLATION, DOMINANCE, NOT_A_TIE, ROUNDING, TIE, TIE_PRECISION

MAX_PUSHES = 5  # each is a solve on the optimal face
ON_LOWER, ON_UPPER, INSIDE, UNDECIDED = range(4)


@blas.on_one_thread()
def describe(phases: Phases) -> OptimalSet:
    """The optimal set, from a solve whose presolve maps the optima one to one."""
    original, prepared, system = phases.evidence.model, phases.prepared, phases.main.system
    assert phases.termination.optimum
    model, point = prepared.model, phases.termination.optimum.prepared
    if scaling := prepared.scaled_for_checks:  # the thresholds mean nothing in the user's units
        model, point = scaling.model, assess(scaling.model, *scaling.enter(point.x, point.duals))
        system = system_for(model.A)
    point = _with_refined_duals(model, system, point)
    x, classes = _push(model, point, _classify(model, point), phases.main)
    all_decided = not (classes == UNDECIDED).any()
    unique = _are_independent(model, system, classes == INSIDE)
    if unique and not all_decided:
        unique = _are_independent(model, system, classes >= INSIDE) or None

    # Postsolve keeps x in the relative interior, but does not keep the duals there.
    plain = Preparation(Reduced(original))
    model, form = plain.model, plain.standard
    x, y = scaling.point(x, point.duals) if scaling else (x, point.duals)
    x, y = prepared.point(x, y)
    x = plain.enter_values(x)
    classes = _classify(model, assess(model, x, plain.enter_duals(y)))
    if all_decided:
        classes[(classes == UNDECIDED) & (x - model.lower < TIE)] = ON_LOWER
        classes[(classes == UNDECIDED) & (model.upper - x < TIE)] = ON_UPPER

    rows, columns = (np.full(size, ON_LOWER) for size in original.shape)
    columns[form.columns], slacks = np.split(classes, [len(form.columns)])
    # A row rises as its slack falls.
    rows[form.slack_rows] = np.array([ON_UPPER, ON_LOWER, INSIDE, UNDECIDED])[slacks]
    return OptimalSet(_sides(columns), _sides(rows), unique)


def _with_refined_duals(model: Model, system: System, point: Assessment) -> Assessment:
    """Where the columns off their bounds are nearly dependent, reduced costs of 1e-12 on them can
    go with false ones of 1e-4 on the others. So even that little is removed."""
    inside = _classify(model, point) == INSIDE
    residual = np.where(inside, point.reduced_costs, 0.0)
    if not (size := largest(residual)):
        return point
    system.factor(inside.astype(float))
    _, change = system.solve(residual / size, None, accuracy=1e-15)
    refined = assess(model, point.x, point.duals + size * change)
    return refined if largest(refined.reduced_costs[inside]) < size else point


def _classify(model: Model, point: Assessment) -> np.ndarray:
    z, below, above = point.reduced_costs, point.x - model.lower, model.upper - point.x
    signal = max(np.sqrt(point.error), NOT_A_TIE)
    tie = TIE * (1 + np.abs(point.duals) @ abs(model.A))
    return np.select(
        [
            z > np.maximum(np.maximum(signal, tie), DOMINANCE * below),
            -z > np.maximum(np.maximum(signal, tie), DOMINANCE * above),
            (np.minimum(below, above) > signal) & (np.abs(z) < tie),
        ],
        [ON_LOWER, ON_UPPER, INSIDE],
        UNDECIDED,
    )


def _push(
    model: Model, optimum: Assessment, classes: np.ndarray, main: Trajectory
) -> tuple[Vector, np.ndarray]:
    """Maximise the undecided columns' distance from their bounds, over the optimal face."""
    x = np.where(optimum.x - model.lower < ROUNDING, model.lower, optimum.x)
    x = np.where(model.upper - x < ROUNDING, model.upper, x)
    movable = np.flatnonzero(classes >= INSIDE)
    if largest(optimum.reduced_costs[movable]) > TIE:
        return x, classes  # a move might cost something, so the face itself is uncertain
    A, lower, upper = model.A[:, movable], model.lower[movable], model.upper[movable]
    b, low = A @ x[movable], x[movable] - lower <= upper - x[movable]
    for _ in range(MAX_PUSHES):
        pushed = classes[movable] == UNDECIDED
        problem = model._with(
            A=A,
            c=np.where(low, -1.0, 1.0) * pushed,
            lower=np.where(pushed & ~low, np.maximum(lower, upper - 1), lower),
            upper=np.where(pushed & low, np.minimum(upper, lower + 1), upper),
            row_lower=b,
            row_upper=b,
            offset=0.0,
        )
        if not pushed.any() or (answer := _precise_optimum(main, problem)) is None:
            break
        distance = np.where(low, answer.x - lower, upper - answer.x)[pushed]
        if largest(distance) < TIE:
            classes[movable[pushed]] = np.where(low[pushed], ON_LOWER, ON_UPPER)
        classes[movable[pushed][distance > np.sqrt(TIE)]] = INSIDE
        x[movable] = (x[movable] + answer.x) / 2
    return x, classes


def _precise_optimum(main: Trajectory, problem: Model) -> Assessment | None:
    trajectory = main.auxiliary(problem, "optimal set")
    with suppress(LimitReached):
        for _ in trajectory.start():
            pass
        for checked in trajectory.iterates(main.method.patience):
            if checked.error <= max(main.options.tol, main.method.project_from):
                error, point = trajectory.projected(checked, is_needed=True)
                if error <= TIE_PRECISION:
                    return point
    return None


def _are_independent(model: Model, system: System, movable: Mask) -> bool | None:
    """Whether these columns are independent: no part of a random vector is in their null space."""
    if np.count_nonzero(movable) > model.shape[0]:
        return False
    system.factor(movable.astype(float))
    probe = np.random.default_rng(0).uniform(1, 2, len(movable))
    move, _ = system.solve(probe, None, accuracy=1e-15)
    if largest(move) < NOT_A_TIE:
        return True
    return False if largest(model.A @ move) < CANCELLATION * largest(move) else None


def _sides(classes: np.ndarray) -> Sides:
    return Sides(*(classes == kind for kind in (ON_LOWER, ON_UPPER, INSIDE, UNDECIDED)))
