"""The least total move of the limits that makes a model feasible."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipsolve.analysis.elastic import Elastic, size_of
from ipsolve.arrays import Vector, largest, tidy
from ipsolve.check.culprits import all_bounds
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.limits import LimitReached
from ipsolve.driver.outcome import result_of
from ipsolve.driver.run import Run
from ipsolve.methods import SIMPLEX
from ipsolve.model import Model, sense_of
from ipsolve.options import Options
from ipsolve.prepare.remote import nearest_horizon
from ipsolve.result import Move, Repair, Result, Status

Answer = Callable[[Run, Model], Result]

ROUNDING = 1e-14  # of a row's terms: a point that misses its limit by less has met it
PRICES = 1e6, 1e5, 1e4  # of a share, over the largest cost. Too high a one drowns the costs


def repair(run: Run, model: Model, answer: Answer) -> Repair | None:
    """None if no least move is found. The limits move to a point, which so proves the repair."""
    # Passing a remote limit costs next to nothing, so it stays out unless the point runs into it.
    horizon = nearest_horizon(model, costs=False)
    while True:
        elastic = Elastic(near := horizon.surrogate())
        if not (least := _optimum(run, elastic.model, answer)):
            return None
        mended, moves = _moved_to(model, elastic.point(least))
        aside = np.not_equal(all_bounds(near), all_bounds(model))
        if not (aside & np.not_equal(all_bounds(mended), all_bounds(model))).any():
            break
        horizon = horizon.past_next_limits()

    # The repaired model has no interior, and a feasible start spares the search for its one face.
    options, result = replace(run.options, iis=False, repair=False, basis=None), None
    if options.may_start_from_a_basis and (basis := elastic.basis(least)):
        result = answer(run.aside(replace(options, method=SIMPLEX, basis=basis)), mended)
        if result.status is Status.STALLED:
            if priced := _priced(run.aside(options), model, elastic, least, answer):
                return priced
            result = None
    result = result or answer(run.aside(options), mended)
    return Repair(mended, sum(move.share for move in moves), result, moves)


def _priced(
    run: Run, model: Model, elastic: Elastic, least: Result, answer: Answer
) -> Repair | None:
    """Where that face is too ill-conditioned to pivot on. At a high price for the moves they stay
    the least, and the optimum of costs and price together is one of the repaired model."""
    sense = sense_of(model)
    for price in PRICES:
        costs = elastic.with_costs(sense * model.c, price * largest(model.c))
        if not (best := _optimum(run, costs, answer)):
            continue
        mended, moves = _moved_to(model, x := elastic.point(best))
        total, found = sum(move.share for move in moves), Evidence(run, mended)
        point = found.offer_point(x, sense * best.duals)
        if found.is_optimal(point) and total <= (least.objective or 0) * (1 + 1e-4) + 1e-7:
            found.optimum = point
            return Repair(mended, total, result_of(run, found, Status.STALLED, {}), moves)
    return None


def _optimum(run: Run, model: Model, answer: Answer) -> Result | None:
    options = Options(
        method=run.options.method, tol=run.options.tol, threads=run.threads, vertex=True
    )
    result = answer(run.aside(options), model)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        raise LimitReached(result.status)
    return result if result.status is Status.OPTIMAL else None


def _moved_to(model: Model, x: Vector) -> tuple[Model, tuple[Move, ...]]:
    m, (lower, upper), values = model.shape[0], all_bounds(model), np.append(model.A @ x, x)
    noise = np.where(lower > upper, 0.0, ROUNDING * np.append(abs(model.A) @ np.abs(x), np.abs(x)))
    below, above, values = values < lower - noise, values > upper + noise, tidy(values, 0.0)
    is_equation = lower == upper  # it moves as a whole
    new_lower = np.where(below | (above & is_equation), values, lower)
    new_upper = np.where(above | (below & is_equation), values, upper)
    new_upper = np.maximum(new_upper, new_lower)  # crossed limits meet, whatever the rounding

    moves = _moves(model, "lower", lower, new_lower, is_equation)
    moves += _moves(model, "upper", upper, np.where(is_equation, upper, new_upper), is_equation)
    mended = model._with(
        row_lower=new_lower[:m], row_upper=new_upper[:m], lower=new_lower[m:], upper=new_upper[m:]
    )
    return mended, tuple(sorted(moves, key=lambda move: -move.share))


def _moves(model: Model, side: str, old: Vector, new: Vector, fixed: np.ndarray) -> list[Move]:
    m = model.shape[0]
    return [
        Move(
            kind="row" if k < m else "column",
            name=model.row_names[k] if k < m else model.column_names[k - m],
            side="both" if fixed[k] else side,
            before=float(old[k]),
            after=float(new[k]),
            share=float(abs(new[k] - old[k]) / size_of(old[k])),
        )
        for k in np.flatnonzero(old != new).tolist()
    ]
