"""From any optimum to the one nearest an anchor.

With optimal duals u, the optima are exactly the feasible points that keep each column of nonzero
reduced cost, and each row of nonzero dual, on its bound. Putting p = βu + q in the paper's formula
and letting β grow leaves a projection on that face, with multipliers q.
"""

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.check import Assessment, assess
from ipsolve.driver.finish import tidy
from ipsolve.driver.run import Run
from ipsolve.linalg.choice import system_for
from ipsolve.methods.newton.nearest import nearest
from ipsolve.methods.newton.screening import WorkingSet
from ipsolve.model import Model
from ipsolve.prepare.preparation import Preparation
from ipsolve.result import Projection

TIE = 1e-10  # a scaled reduced cost below this is zero
EXACT = 1e-14
PATIENCE = 12  # rounds


def project(run: Run, anchor: Vector, working: WorkingSet | None) -> None:
    """Replace the run's optimum by the certified projection, or withdraw it."""
    optimum, run.optimum = run.optimum, None
    assert optimum
    run.best = optimum
    run.projection = Projection(float(np.linalg.norm(optimum.x - anchor)), certified=False)
    if working:
        working.add_ties(optimum.duals)
    model, columns = (working.model, working.columns) if working else (run.model, slice(None))

    face = optimal_face(model, optimum.x[columns], optimum.duals)
    proof = _nearest_point(run, face, anchor[columns], optimum)
    x = tidy(proof.x)
    point = run.offer_point(working.spread(x) if working else x, optimum.duals)
    if proof.error <= run.options.tol and point.is_optimal(run.options.tol):
        threshold = _beta_threshold(run, model, proof, point, anchor)
        run.projection = Projection(float(np.linalg.norm(point.x - anchor)), True, threshold)
        run.optimum = point
    else:
        run.best = optimum
        run.notes.append("the point is optimal, but was not proved to be the nearest optimum")


def optimal_face(model: Model, x: Vector, duals: Vector) -> Model:
    """`model` with no objective, and with the bounds that the duals press on made equalities."""
    prepared = Preparation(model, reduce=False, scale=True)
    scaled, form = prepared.model, prepared.standard
    x, y = prepared.enter(x), prepared.enter_duals(duals)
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


def _nearest_point(run: Run, face: Model, anchor: Vector, optimum: Assessment) -> Assessment:
    """x is the projection exactly if it minimises (x − anchor)·v on the face: a linear program,
    which the checker can judge."""
    best, idle = None, 0
    for iterate in nearest(face, anchor, run.threads):
        proof = assess(face._with(c=iterate.x - anchor), iterate.x, iterate.y)
        run.iterations += 1
        run.factorizations += 1
        run.log(iterate, optimum.objective, optimum.dual_objective, proof.residuals)
        if not iterate.provisional:
            if best is None or proof.error < best.error:
                idle = 0 if best is None or proof.error < best.error / 2 else idle
                best = proof
            idle += 1
            if best.error <= EXACT or idle > (2 if best.error < 1e-11 else PATIENCE):
                return best
        run.check_limits()
    raise AssertionError("the rounds never end")


def _beta_threshold(
    run: Run, model: Model, proof: Assessment, point: Assessment, anchor: Vector
) -> float | None:
    """Formula (18), which needs equality rows of full rank on the columns inside their bounds."""
    inside = (model.lower < proof.x) & (proof.x < model.upper)
    rows = model.shape[0]
    if (model.row_lower != model.row_upper).any() or np.count_nonzero(inside) < rows:
        return None
    system = system_for(model.A, run.threads, updated=True)
    system.factor(inside.astype(float))
    probe = np.random.default_rng(0).uniform(1, 2, rows)
    if largest(probe - model.A @ system.solve(None, probe, accuracy=1e-9)[0]) > 1e-6:
        return None

    full = run.model
    z = -point.reduced_costs if full.maximize else point.reduced_costs
    pull = full.c - assess(full, point.x, proof.duals, run.blocks).reduced_costs  # Aᵀq
    on_bound = point.x == np.where(z > 0, full.lower, full.upper)
    pressed = on_bound & (full.lower < full.upper) & (np.abs(z) > TIE * (1 + np.abs(full.c)))
    if not pressed.any():
        return None  # any β will do
    return float(np.max((anchor + pull - point.x)[pressed] / z[pressed]))
