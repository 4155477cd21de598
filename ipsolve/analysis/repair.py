"""The least total move of the limits that makes a model feasible."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipsolve.analysis.elastic import Elastic, size_of
from ipsolve.base.arrays import Vector, largest, size_range, tidy
from ipsolve.check.culprits import all_bounds
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.outcome import result_of
from ipsolve.driver.run import Run
from ipsolve.methods import SIMPLEX
from ipsolve.model import Model, sense_of
from ipsolve.options import Options
from ipsolve.relax.cutoffs import first_cutoffs
from ipsolve.result import Move, Repair, Result, Status
from ipsolve.runtime.limits import LimitReached

Answer = Callable[[Run, Model], Result]

ROUNDING = 1e-14  # of a row's terms: a point that misses its limit by less has met it
PRICES = 1e6, 1e5, 1e4  # of a share, over the largest cost. Too high a one drowns the costs


def repair(run: Run, model: Model, answer: Answer) -> Repair | None:
    """None if no least move is found. The limits move to a point, which so proves the repair."""
    weights = run.options.repair_weights
    weights = np.ones(sum(model.shape)) if weights is None else weights
    # Passing a remote limit costs next to nothing, so it stays out unless the point runs into it.
    cutoffs = first_cutoffs(model, of_costs=False)
    while True:
        elastic = Elastic(near := cutoffs.relaxed(), _relative(weights))
        if (least := _solved(run, elastic.model, answer)).status is not Status.OPTIMAL:
            is_barred = least.status is Status.INFEASIBLE and np.isinf(weights).any()
            cause = "the protected limits are in conflict" if is_barred else "the pivots stalled"
            run.log.warnings.append(f"no repair was found: {cause}")
            return None
        passed = _moved_to(model, elastic.point(least), np.ones(len(weights)))[0]
        aside = np.not_equal(all_bounds(near), all_bounds(model))
        if not (aside & np.not_equal(all_bounds(passed), all_bounds(model))).any():
            break
        cutoffs = cutoffs.past_next_bounds()
    mended, moves, total = _moved_to(model, elastic.point(least), weights)

    # The repaired model has no interior, and a feasible start spares the search for its one face.
    options = replace(run.options, iis=False, repair=False, repair_weights=None, basis=None)
    result = None
    if options.may_start_from_a_basis and (basis := elastic.basis(least)):
        result = answer(run.aside(replace(options, method=SIMPLEX, basis=basis)), mended)
        if result.status is Status.STALLED:
            if priced := _priced(run.aside(options), model, elastic, weights, total, answer):
                return priced
            result = None
    result = result or answer(run.aside(options), mended)
    return Repair(mended, total, result, moves)


def _relative(weights: Vector) -> Vector:
    """Only their ratios matter, and the least must not pass for noise."""
    low, high = size_range(weights)
    return weights / low if high else weights


def _priced(
    run: Run, model: Model, elastic: Elastic, weights: Vector, least: float, answer: Answer
) -> Repair | None:
    """Where that face is too ill-conditioned to pivot on. At a high price for the moves they stay
    the least, and the optimum of costs and price together is one of the repaired model."""
    sense = sense_of(model)
    for price in PRICES:
        costs = elastic.with_costs(sense * model.c, price * largest(model.c))
        if (best := _solved(run, costs, answer)).status is not Status.OPTIMAL:
            continue
        mended, moves, total = _moved_to(model, x := elastic.point(best), weights)
        evidence = Evidence(run, mended)
        is_least = total <= least * (1 + 1e-4) + 1e-7 * size_range(weights)[0]
        point = evidence.offer_point(x.astype(float), sense * best.duals)
        if is_least and evidence.offer_optimum(point):
            return Repair(mended, total, result_of(run, evidence, Status.STALLED), moves)
    return None


def _solved(run: Run, model: Model, answer: Answer) -> Result:
    asked = run.options
    options = Options(
        method=asked.method, tol=asked.tol, threads=run.threads, vertex=True, exact=asked.exact
    )
    result = answer(run.aside(options), model)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        raise LimitReached(result.status)
    return result


def _moved_to(model: Model, x: Vector, weights: Vector) -> tuple[Model, tuple[Move, ...], float]:
    """The model, its moves, and their weighted total."""
    m, (lower, upper) = model.shape[0], all_bounds(model)
    if x.dtype == object:
        from ipsolve.check.decimals import enclosures  # ordinary solves never load it

        model = model._with(_source=model._source._replace(ranges={}))  # as in the elastic model
        low, high = enclosures(model, x)
        below, above = low < lower, high > upper
    else:
        values, terms = np.append(model.A @ x, x), np.append(abs(model.A) @ np.abs(x), np.abs(x))
        noise = np.where(lower > upper, 0.0, ROUNDING * terms)
        noise[np.isinf(weights)] = np.inf  # what the point misses a protected limit by is tolerance
        below, above = values < lower - noise, values > upper + noise
        low = high = tidy(values, 0.0)
    is_equation = lower == upper  # it moves as a whole
    new_lower = np.where(below | (above & is_equation), low, lower)
    new_upper = np.where(above | (below & is_equation), high, upper)
    new_upper = np.maximum(new_upper, new_lower)  # crossed limits meet, whatever the rounding

    moves = _moves(model, "lower", lower, new_lower, is_equation)
    moves += _moves(model, "upper", upper, np.where(is_equation, upper, new_upper), is_equation)
    total = sum(float(weights[k]) * move.share for k, move in moves)
    mended = model._with(
        row_lower=new_lower[:m], row_upper=new_upper[:m], lower=new_lower[m:], upper=new_upper[m:]
    )
    return mended, tuple(sorted((move for _, move in moves), key=lambda move: -move.share)), total


def _moves(
    model: Model, side: str, old: Vector, new: Vector, fixed: np.ndarray
) -> list[tuple[int, Move]]:
    m = model.shape[0]
    return [
        (
            k,
            Move(
                kind="row" if k < m else "column",
                name=model.row_names[k] if k < m else model.column_names[k - m],
                side="both" if fixed[k] else side,
                before=float(old[k]),
                after=float(new[k]),
                share=float(abs(new[k] - old[k]) / size_of(old[k])),
            ),
        )
        for k in np.flatnonzero(old != new).tolist()
    ]
