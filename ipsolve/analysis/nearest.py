"""From any optimum to the one nearest an anchor.

With optimal duals u, the optima are exactly the feasible points that keep each column of nonzero
reduced cost, and each row of nonzero dual, on its bound. Putting p = βu + q in the paper's formula
and letting β grow leaves a projection on that face, with multipliers q.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ipsolve.base.arrays import Mask, Vector, largest, tidy
from ipsolve.check.checker import Assessment, assess
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.methods import NEWTON
from ipsolve.methods.newton.nearest import nearest
from ipsolve.methods.newton.working_set import WorkingSet
from ipsolve.model import BOUNDS, Model, sense_of
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import Reduced
from ipsolve.result import Projection, Residuals
from ipsolve.runtime import blas
from ipsolve.tolerances import HARMLESS, ROUNDING, SOLVE_ERROR, TIE, TIE_PRECISION

IDLE_ROUNDS = 12  # rounds in which the error does not halve, nor the multipliers double


class Proof(NamedTuple):
    """A point, and how nearly its multipliers prove it to be the projection."""

    x: Vector
    multipliers: Vector
    residuals: Residuals
    error: float


@blas.on_one_thread()
def project(run: Run, evidence: Evidence, anchor: Vector, working: WorkingSet | None) -> None:
    """Replace the optimum by the certified projection, or withdraw it."""
    optimum = evidence.optimum
    assert optimum
    evidence.withdraw()
    run.hand_over(NEWTON, None if run.log.method == NEWTON else f"{NEWTON} went on to the anchor")
    if working:
        working.add_ties(optimum.duals)
    model, columns = (working.model, working.columns) if working else (evidence.model, slice(None))

    face = optimal_face(model, optimum.x[columns], optimum.duals)

    def on_original(x: Vector) -> Assessment:
        return evidence.on_original(working.spread(x) if working else x, optimum.duals)

    proof = _nearest_point(run, face, anchor[columns], optimum, on_original)
    x = tidy(proof.x, largest(anchor[columns]))
    point = evidence.offer_point(working.spread(x) if working else x, optimum.duals)
    if proof.error <= run.options.tol and evidence.offer_optimum(point):
        threshold = None
        if _has_full_rank_inside(model, proof.x, run.threads):
            held = evidence.model.lower < evidence.model.upper
            held[columns] &= face.lower == face.upper
            threshold = _beta_threshold(evidence, point, proof.multipliers, anchor, held)
        distance = float(np.linalg.norm(point.x - anchor))
        run.answers["projection"] = Projection(distance, True, threshold)


def optimal_face(model: Model, x: Vector, duals: Vector) -> Model:
    """`model` with no objective, and the active bounds of nonzero duals made equalities."""
    prepared = Preparation(Reduced(model))
    scaled, form = prepared.model, prepared.standard
    x, y = prepared.enter_values(x), prepared.enter_duals(duals)
    z = scaled.c - y @ scaled.A
    pressure = np.abs(z) / (1 + np.abs(scaled.c) + np.abs(y) @ abs(scaled.A))
    on_bound = np.abs(x - np.where(z > 0, scaled.lower, scaled.upper)) < np.abs(z)
    # Off its bound, a reduced cost should be zero: what it is instead measures the noise.
    z[pressure <= max(TIE, 10 * largest(pressure[~on_bound]))] = 0

    column_push, row_push = np.zeros(len(model.c)), np.zeros(len(y))
    column_push[form.columns], row_push[form.slack_rows] = np.split(z, [len(form.columns)])
    return model._with(
        lower=np.where(column_push < 0, model.upper, model.lower),
        upper=np.where(column_push > 0, model.lower, model.upper),
        row_lower=np.where(row_push > 0, model.row_upper, model.row_lower),
        row_upper=np.where(row_push < 0, model.row_lower, model.row_upper),
        maximize=False,
        offset=0.0,
    )


def _nearest_point(
    run: Run,
    face: Model,
    anchor: Vector,
    optimum: Assessment,
    on_original: Callable[[Vector], Assessment],
) -> Proof:
    scaled = Preparation(Reduced(face))
    best, idle, largest_multiplier = None, 0, 0.0
    run.limits.check()
    for iterate in nearest(face, anchor, run.threads):
        proof = _judge(face, scaled, anchor, iterate.x, iterate.y)
        run.limits.iterations += 1
        run.limits.factorizations += 1
        figures = optimum.objective, optimum.dual_objective, proof.residuals
        run.log.line(*figures, partial(on_original, iterate.x), **iterate.for_the_log())
        if not iterate.provisional:
            if best is None or proof.error < best.error:
                idle = 0 if best is None or proof.error < best.error / 2 else idle
                best = proof
            # On a thin face the error stays near 1 until the multipliers have grown large enough.
            if best.error > run.options.tol and largest(iterate.y) > 2 * largest_multiplier:
                idle, largest_multiplier = 0, largest(iterate.y)
            idle += 1
            if best.error <= ROUNDING or idle > (2 if best.error < TIE_PRECISION else IDLE_ROUNDS):
                return best
        run.limits.check()
    raise AssertionError("the rounds never end")


def _judge(face: Model, scaled: Preparation, anchor: Vector, x: Vector, q: Vector) -> Proof:
    """x is the projection exactly if it minimises (x − anchor)·v on the face: a linear program,
    which the checker can judge. It is posed in a typical length, so that units hide nothing."""
    units = scaled.x_unit[: len(scaled.standard.columns)]
    length = min(np.median(units) if len(units) else 1.0, max(largest(x), largest(anchor)) or 1.0)
    bounds = {name: getattr(face, name) / length for name in BOUNDS}
    problem = face._with(c=(x - anchor) / length, **bounds)
    point = assess(problem, x / length, q / length)
    violation = assess(scaled.model, scaled.enter_values(x), np.zeros(len(q))).primal_error
    return Proof(x, q, point.residuals, max(point.error, violation))


def _has_full_rank_inside(model: Model, x: Vector, threads: int) -> bool:
    """Whether all rows are equations, of full rank on the columns inside their bounds."""
    inside = (model.lower < x) & (x < model.upper)
    rows = model.shape[0]
    if (model.row_lower != model.row_upper).any() or np.count_nonzero(inside) < rows:
        return False
    system = system_for(model.A, threads, updates=True)
    system.factor(inside.astype(float))
    probe = np.random.default_rng(0).uniform(1, 2, rows)
    return largest(probe - model.A @ system.solve(None, probe, accuracy=SOLVE_ERROR)[0]) <= HARMLESS


def _beta_threshold(
    evidence: Evidence, point: Assessment, q: Vector, anchor: Vector, held: Mask
) -> float | None:
    """Formula (18), over the columns that their reduced cost holds on a bound."""
    full = evidence.model
    z = sense_of(full) * point.reduced_costs
    shift = full.c - assess(full, point.x, q, evidence.blocks).reduced_costs  # Aᵀq
    if not held.any():
        return None  # any β will do
    return float(np.max((anchor + shift - point.x)[held] / z[held]))
