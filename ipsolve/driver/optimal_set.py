"""The shape of the optimal set, read from a strictly complementary pair.

A column with a nonzero reduced cost in one optimum is at its bound in all of them. A column strictly
inside its bounds in one optimum is plainly not. An interior method's limit lies in the relative
interior of the optimal set, where every column is one or the other.
"""

import numpy as np

from ipsolve.arrays import Mask, largest
from ipsolve.check import Assessment
from ipsolve.linalg.system import System
from ipsolve.model import Model
from ipsolve.prepare.standard import StandardForm
from ipsolve.result import OptimalSet, Sides

SMALLEST_SIGNAL = 1e-7
DOMINANCE = 1e4  # by which a gap or a reduced cost must outweigh the other
AT_LOWER, AT_UPPER, INSIDE, UNDECIDED = range(4)


def describe(model: Model, system: System, point: Assessment, form: StandardForm) -> OptimalSet:
    """`model` is `form`'s after scaling, and `point` its checked optimum."""
    z, absolute = point.reduced_costs, point.absolute
    below, above = point.x - model.lower, model.upper - point.x
    signal = max(np.sqrt(point.slackness + absolute.primal + absolute.dual), SMALLEST_SIGNAL)
    classes = np.select(
        [
            z > np.maximum(signal, DOMINANCE * below),
            -z > np.maximum(signal, DOMINANCE * above),
            np.minimum(below, above) > np.maximum(signal, DOMINANCE * np.abs(z)),
        ],
        [AT_LOWER, AT_UPPER, INSIDE],
        UNDECIDED,
    )
    unique = _is_rigid(model, system, classes == INSIDE)
    if unique and (classes == UNDECIDED).any():
        unique = _is_rigid(model, system, classes >= INSIDE) or None

    columns, rows = np.full(form.given_columns, AT_LOWER), np.full(len(point.duals), AT_LOWER)
    columns[form.columns], slacks = np.split(classes, [len(form.columns)])
    # A row rises as its slack falls.
    rows[form.slack_rows] = np.array([AT_UPPER, AT_LOWER, INSIDE, UNDECIDED])[slacks]
    return OptimalSet(_sides(columns), _sides(rows), unique)


def _is_rigid(model: Model, system: System, movable: Mask) -> bool | None:
    """Are these columns independent? If so, nothing of a random vector lies in their null space."""
    if np.count_nonzero(movable) > model.A.shape[0]:
        return False
    system.factor(movable.astype(float))
    probe = np.random.default_rng(0).uniform(1, 2, len(movable))
    move, _ = system.solve(probe, None, accuracy=1e-15)
    if largest(move) < 1e-8:
        return True
    return False if largest(model.A @ move) < 1e-12 * largest(move) else None


def _sides(classes: np.ndarray) -> Sides:
    return Sides(*(classes == kind for kind in (AT_LOWER, AT_UPPER, INSIDE, UNDECIDED)))
