"""A start for models with far more rows than columns, most of which never bind.

A pivot takes time in every row, so rounds of pivots run on a working set of rows. After each, the
rows that its point violates most come in, and those that it leaves slack go out.
"""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.methods.simplex.strategy import Simplex, Stage
from ipsolve.methods.simplex.subproblems import relay
from ipsolve.model import Model

VERY_TALL, LEAST_ROWS = 3, 2000  # inequalities for each column, and in all
INTAKE = 0.5  # rows in a round, for each column
INACTIVE = 1e-6  # a row that is further from its bounds, for its length, may go out
MOST_SIFTING_ROUNDS = 100  # rows may go out and come in again for ever


def suits_row_sifting(model: Model) -> bool:
    inequalities = int(np.count_nonzero(model.row_lower != model.row_upper))
    return inequalities > max(VERY_TALL * model.shape[1], LEAST_ROWS)


def row_sifting(whole: Simplex) -> Iterator[Stage]:
    """Every claim is left to the `whole` method, which goes on from the last round's basis."""
    model, state, columns = whole.model, whole.state, whole.columns
    by_rows = model.A.tocsr()
    # A little noise spreads the intake over rows that tie.
    lengths = np.sqrt(by_rows.power(2).sum(axis=1)) + 1e-30
    lengths *= np.random.default_rng(0).uniform(1, 1.01, len(lengths))
    is_equation = model.row_lower == model.row_upper
    working, warm = is_equation, False
    state.lower[:], state.upper[:] = whole.lower, whole.upper
    basic = np.arange(len(whole.cost)) >= columns

    for number in range(MOST_SIFTING_ROUNDS):
        rows = np.flatnonzero(working)
        variables = np.concatenate([np.arange(columns), columns + rows])
        bounds = {"row_lower": model.row_lower[rows], "row_upper": model.row_upper[rows]}
        part = Simplex(model._with(A=by_rows[rows].tocsc(), c=whole.cost[:columns], **bounds))
        part.start(basic[variables], state.x[variables] if warm else None)
        state.is_basic[:] = basic  # for a solve that is stopped in this round
        claim = yield from relay(whole, part, part.stages(warm), rows)
        basic[variables], warm = part.state.is_basic, claim.optimal

        lower, upper, logicals = whole.lower[columns:], whole.upper[columns:], state.x[columns:]
        if claim.ray is not None:
            lower, upper, logicals = _cone(lower), _cone(upper), -(by_rows @ claim.ray)
        excess = np.maximum(lower - logicals, logicals - upper) / lengths
        violated = np.flatnonzero((excess > whole.tolerance) & ~working)
        if not (len(violated) and (claim.optimal or claim.ray is not None)):
            break
        if claim.optimal and number % 2:
            working = is_equation | (working & (~basic[columns:] | (excess > -INACTIVE)))
        worst = np.argsort(-excess[violated], kind="stable")[: int(INTAKE * columns) + 1]
        working = working.copy()
        working[violated[worst]] = True

    whole.start(basic, state.x.copy())
    yield from whole.stages(warm)


def _cone(bounds: Vector) -> Vector:
    """The bounds of the recession cone, which a ray must meet."""
    return np.where(np.isinf(bounds), bounds, 0.0)
