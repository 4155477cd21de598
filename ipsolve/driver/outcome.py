"""From the evidence and the work done to the `Result`."""

import numpy as np

from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.result import Projection, Result, Status

_ENDINGS = {
    Status.STALLED: "the pivots stalled",
    Status.ITERATION_LIMIT: "the iterations ran out",
    Status.TIME_LIMIT: "the time ran out",
    Status.INTERRUPTED: "the solve was interrupted",
}


def result_of(run: Run, found: Evidence, otherwise: Status) -> Result:
    """`otherwise` is the status if nothing was proved."""
    anchor, projection = run.options.anchor, found.projection
    if anchor is not None and not projection:
        found.unprojected, found.optimum = found.optimum or found.unprojected, None
    status = found.verdict or otherwise
    wants_feasible = status in (Status.FEASIBLE, Status.UNBOUNDED)
    point = found.feasible if wants_feasible else found.optimum or found.unprojected or found.best
    if point is None:
        rows, columns = found.model.shape
        point = found.offer_point(np.zeros(columns), np.zeros(rows))
    if point is found.unprojected:
        projection = Projection(float(np.linalg.norm(point.x - np.asarray(anchor))), False)
        run.log.note("the point is optimal, but was not proved to be the nearest optimum")
    if run.options.wants_vertex and status is Status.OPTIMAL and not found.basis:
        run.log.warnings.append(
            f"the point is optimal, but no vertex was reached: {_ENDINGS[otherwise]}"
        )
    no_optimum = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    return Result(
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
        basis=found.basis if status is Status.OPTIMAL else None,
        pivots=run.limits.pivots,
    )
