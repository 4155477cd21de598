"""From the evidence and the work done to the `Result`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.result import Projection, Repair, Result, Status

_ENDINGS = {
    Status.STALLED: "the pivots stalled",
    Status.ITERATION_LIMIT: "the iterations ran out",
    Status.TIME_LIMIT: "the time ran out",
    Status.INTERRUPTED: "the solve was interrupted",
}


def result_of(run: Run, found: Evidence, otherwise: Status, asked: dict[str, Any]) -> Result:
    """`otherwise` is the status if nothing was proved. `asked` holds further fields."""
    anchor, projection = run.options.anchor, found.projection
    if anchor is not None and not projection:
        found.unprojected, found.optimum = found.optimum or found.unprojected, None
    status = found.verdict or otherwise
    wants_feasible = status in (Status.FEASIBLE, Status.UNBOUNDED)
    optimum, is_stopped = found.optimum or found.unprojected, not found.verdict
    bounding = found.bounding if is_stopped else None
    if wants_feasible:
        point = found.feasible
    elif optimum:
        point = bounding = optimum
    else:
        point = found.best_so_far() if is_stopped else found.best
    if point is None:
        rows, columns = found.model.shape
        point = found.offer_point(np.zeros(columns), np.zeros(rows))
    if point is found.unprojected:
        projection = Projection(float(np.linalg.norm(point.x - np.asarray(anchor))), False)
        run.log.note("the point is optimal, but was not proved to be the nearest optimum")
    _account_for_questions(run, found, status, _ENDINGS[otherwise], asked)
    no_optimum = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    result = Result(
        status=status,
        method=run.log.method,
        objective=None if no_optimum else point.objective,
        x=point.x,
        activities=point.activities,
        duals=point.duals,
        reduced_costs=point.reduced_costs,
        residuals=point.residuals,
        absolute_residuals=point.absolute,
        iterations=run.limits.iterations,
        factorizations=run.limits.factorizations,
        seconds=run.limits.seconds,
        farkas=found.farkas,
        ray=found.ray if no_optimum else None,
        first_feasible=None if status is Status.INFEASIBLE else found.first_feasible,
        optimal_set=found.optimal_set,
        projection=projection,
        notes=tuple(run.log.notes),
        warnings=tuple(run.log.warnings),
        basis=found.basis if status is Status.OPTIMAL else found.last_basis if is_stopped else None,
        bound=bounding.dual_objective if bounding and not no_optimum else None,
        pivots=run.limits.pivots,
        **asked,
    )
    if run.options.repair and found.verdict and found.farkas is None:
        return replace(result, repair=Repair(found.model, 0.0, result, ()))
    return result


def _account_for_questions(
    run: Run, found: Evidence, status: Status, cause: str, asked: dict[str, Any]
) -> None:
    options, warn = run.options, run.log.warnings.append
    if options.exact and "exact" not in asked:
        warn(f"the answer is NOT exact: {cause}")
    elif options.wants_vertex and status is Status.OPTIMAL and not found.basis:
        warn(f"the point is optimal, but no vertex was reached: {cause}")
    elif options.ranging and status is Status.OPTIMAL and "ranging" not in asked:
        warn(f"there are no ranges: {cause}")
    if options.iis and found.verdict and found.farkas is None:
        run.log.note("the model is feasible, so no set of its limits is infeasible")
    elif "iis" in asked and not asked["iis"].irreducible:
        warn(f"the infeasible set was not proved irreducible: {cause}")
    if options.repair and status is Status.INFEASIBLE and "repair" not in asked:
        warn(f"no repair was found: {cause}")
