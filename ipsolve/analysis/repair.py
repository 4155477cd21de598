"""The least total move of the bounds that makes a model feasible."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ipsolve.analysis.elastic import Elastic, size_of
from ipsolve.base.arrays import Vector, largest, size_range, tidy
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.outcome import result_of
from ipsolve.driver.run import Run
from ipsolve.methods import SIMPLEX
from ipsolve.model import Model, all_bounds, kind_and_name, sense_of, with_all_bounds
from ipsolve.options import Options
from ipsolve.relax.cutoffs import first_cutoffs
from ipsolve.result import AT_LOWER, AT_UPPER, BASIC, Basis, Move, Repair, Result, Status
from ipsolve.runtime.limits import LimitReached
from ipsolve.tolerances import REPAIR_DUAL, REPAIR_EXCESS, REPAIR_NOISE, ROUNDING

Answer = Callable[[Run, Model], Result]

PRICES = 1e6, 1e5, 1e4  # of a relative move, over the largest cost. A higher one drowns costs


def repair(run: Run, model: Model, answer: Answer) -> Repair | None:
    """The least repair, or None if none is found. The bounds move to a point, which proves it."""
    weights = run.options.repair_weights
    weights = np.ones(sum(model.shape)) if weights is None else weights
    # Passing a huge bound costs next to nothing, so it stays out unless the point runs into it.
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
    repaired, moves, total = _moved_to(model, elastic.point(least), weights)

    options = replace(run.options, iis=False, repair=False, repair_weights=None, basis=None)
    result = None
    if options.may_start_from_a_basis and (basis := elastic.basis(least)):
        # The repaired model has no interior, and a feasible start spares the search for its face.
        best = None
        with suppress(LimitReached):  # which must not cost the moves
            best = _best_on_face(run, repaired, least, answer)
        for start in [best, basis] if best else [basis]:
            result = answer(run.aside(replace(options, method=SIMPLEX, basis=start)), repaired)
            if result.status is not Status.STALLED:
                break
        else:
            if priced := _priced(run.aside(options), model, elastic, weights, total, answer):
                return priced
            result = None
    result = result or answer(run.aside(options), repaired)
    return Repair(repaired, total, result, moves)


def _best_on_face(run: Run, repaired: Model, least: Result, answer: Answer) -> Basis | None:
    """A basis at or near the optimum. A bound with a dual in the elastic model holds at every
    feasible point, and as an equation it hinders neither presolve nor an interior method."""
    (m, n), (lower, upper) = repaired.shape, all_bounds(repaired)
    duals = np.append(least.duals, least.reduced_costs[:n])
    at_lower = (duals > REPAIR_DUAL) & np.isfinite(lower)
    at_upper = (duals < -REPAIR_DUAL) & np.isfinite(upper)
    bounds = np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)
    if not (basis := _solved(run, with_all_bounds(repaired, *bounds), answer).basis):
        return None
    codes = np.append(basis.rows, basis.columns)
    codes[at_lower & (codes != BASIC)], codes[at_upper & (codes != BASIC)] = AT_LOWER, AT_UPPER
    return Basis(codes[m:], codes[:m])


def _relative(weights: Vector) -> Vector:
    """The weights over the least of them, which must not pass for noise."""
    low, high = size_range(weights)
    return weights / low if high else weights


def _priced(
    run: Run, model: Model, elastic: Elastic, weights: Vector, least: float, answer: Answer
) -> Repair | None:
    """The repair, where its face is too ill-conditioned to pivot on. At a high price the moves stay
    the least, and the optimum of costs and price together is one of the repaired model."""
    sense = sense_of(model)
    for price in PRICES:
        costs = elastic.with_costs(sense * model.c, price * largest(model.c))
        if (best := _solved(run, costs, answer)).status is not Status.OPTIMAL:
            continue
        repaired, moves, total = _moved_to(model, x := elastic.point(best), weights)
        evidence = Evidence(run, repaired)
        is_least = total <= least * (1 + REPAIR_EXCESS) + REPAIR_NOISE * size_range(weights)[0]
        point = evidence.offer_point(x.astype(float), sense * best.duals)
        if is_least and evidence.offer_optimum(point):
            return Repair(repaired, total, result_of(run, evidence, Status.STALLED), moves)
    return None


def _solved(run: Run, model: Model, answer: Answer) -> Result:
    asked = run.options
    options = Options(
        method=asked.method,
        foreign=asked.foreign,
        tol=asked.tol,
        threads=run.threads,
        vertex=True,
        exact=asked.exact,
    )
    result = answer(run.aside(options), model)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        raise LimitReached(result.status)
    return result


def _moved_to(model: Model, x: Vector, weights: Vector) -> tuple[Model, tuple[Move, ...], float]:
    """The model with its bounds moved to x, the moves, and their weighted total."""
    lower, upper = all_bounds(model)
    if x.dtype == object:
        from ipsolve.check.decimals import enclosures  # ordinary solves never load it

        model = model._with(_source=model._source._replace(ranges={}))  # as in the elastic model
        low, high = enclosures(model, x)
        below, above = low < lower, high > upper
    else:
        values, terms = np.append(model.A @ x, x), np.append(abs(model.A) @ np.abs(x), np.abs(x))
        noise = np.where(lower > upper, 0.0, ROUNDING * terms)
        noise[np.isinf(weights)] = np.inf  # what the point misses a protected bound by is tolerance
        below, above = values < lower - noise, values > upper + noise
        low = high = tidy(values, 0.0)
    is_equation = lower == upper  # it moves as a whole
    new_lower = np.where(below | (above & is_equation), low, lower)
    new_upper = np.where(above | (below & is_equation), high, upper)
    new_upper = np.maximum(new_upper, new_lower)  # crossed bounds are joined, whatever the rounding

    moves, weighted = [], []
    for side, old, new in ("lower", lower, new_lower), ("upper", upper, new_upper):
        for k in np.flatnonzero(old != new).tolist():
            if side == "lower" or not is_equation[k]:
                before, after = float(old[k]), float(new[k])
                relative = float(abs(after - before) / size_of(old[k]))
                label = "both" if is_equation[k] else side
                moves.append(Move(*kind_and_name(model, k), label, before, after, relative))
                weighted.append(float(weights[k]) * relative)
    moves.sort(key=lambda move: -move.share)
    return with_all_bounds(model, new_lower, new_upper), tuple(moves), sum(weighted)
