"""Pivots on another model, on behalf of the one that is being solved."""

from collections.abc import Generator, Iterator

import numpy as np

from ipsolve.methods.simplex.strategy import Simplex, Stage
from ipsolve.prepare.auxiliary import least_violation

SLIGHT_VIOLATION = 1e-7  # a smaller total violation is left to the method itself


def with_elastic_fallback(whole: Simplex, stages: Iterator[Stage]) -> Iterator[Stage]:
    """Run the stages, and if they end infeasible with no proof, solve the elastic problem.

    On an infeasible model the duals grow without bound, and the bases on their way can be too
    nearly singular to pivot on. The elastic problem has duals of at most 1.
    """
    yield from stages
    if whole.state.infeasibilities()[0] <= whole.tolerance:
        return
    rows, columns = whole.model.shape
    elastic = Simplex(least_violation(whole.model))
    elastic.state.tighten_pivoting()
    stages, is_solved = elastic.from_scratch(), False
    while (yield from relay(whole, elastic, stages, np.arange(rows))).optimal:  # ever finer
        is_solved = True
        if elastic.cost @ elastic.state.x < SLIGHT_VIOLATION:
            break
        yield Stage("dual", farkas=elastic.state.y.copy())
    if is_solved:
        basic = np.delete(elastic.state.is_basic, slice(columns, columns + 2 * rows))
        whole.start(basic, whole.state.x.copy())
        yield from whole.stages()


def relay(
    whole: Simplex, part: Simplex, stages: Iterator[Stage], rows: np.ndarray
) -> Generator[Stage, None, Stage]:
    """Pivot up to the first claim, under the limits of the whole, which shows the part's point."""
    state, own, columns = whole.state, part.state, whole.columns
    overhead = 5e5 + 10 * whole.model.nonzeros + 100 * (part.model.nonzeros + len(part.cost))
    state.factor.work += overhead
    pivots, steps = state.pivots - own.pivots, state.steps - own.steps
    work = state.factor.work - own.factor.work
    factorizations = state.factor.factorizations - own.factor.factorizations
    while True:
        part.most_pivots, part.most_work = whole.most_pivots - pivots, whole.most_work - work
        stage = next(stages, None)
        state.pivots, state.steps = pivots + own.pivots, steps + own.steps
        state.factor.work = work + own.factor.work
        state.factor.factorizations = factorizations + own.factor.factorizations
        state.x[:columns], state.x[columns:] = own.x[:columns], -(whole.model.A @ own.x[:columns])
        state.y[:], state.y[rows] = 0, own.y
        if stage is None or stage.claims:
            return stage or Stage("dual")
        yield stage
