"""From the evidence and the work done to the `Result`."""

from dataclasses import replace

import numpy as np

from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.result import Projection, Repair, Result, Status

INTERRUPTED_LATE = "an interrupt came after the verdict"
_ENDINGS = {
    Status.STALLED: "the pivots stalled",
    Status.ITERATION_LIMIT: "the iterations ran out",
    Status.TIME_LIMIT: "the time ran out",
    Status.INTERRUPTED: "the solve was interrupted",
}


def was_interrupted(result: Result) -> bool:
    return result.status is Status.INTERRUPTED or INTERRUPTED_LATE in result.notes


def result_of(run: Run, evidence: Evidence, otherwise: Status) -> Result:
    """`otherwise` is the status if nothing was proved."""
    anchor, answers = run.options.anchor, run.answers
    if anchor is not None and evidence.optimum and "projection" not in answers:
        evidence.withdraw()
    if not evidence.optimum:  # these were of a relaxation, whose optimum did not hold
        answers.pop("optimal_set", None)
        answers.pop("projection", None)
    status, point = evidence.verdict or otherwise, _point(evidence)
    basis, bounding = evidence.basis, evidence.optimum
    if not evidence.verdict:
        basis, bounding = evidence.last_basis, evidence.bounding
        if anchor is not None and evidence.best and evidence.is_optimal(evidence.best):
            point = bounding = evidence.best
            distance = float(np.linalg.norm(point.x - np.asarray(anchor)))
            answers["projection"] = Projection(distance, certified=False)
            run.log.note("the point is optimal, but was not proved to be the nearest optimum")
    elif otherwise is Status.INTERRUPTED:  # a loop over many solves must still hear of it
        run.log.note(INTERRUPTED_LATE)
    _warn_of_open_questions(run, evidence, _ENDINGS[otherwise])
    no_optimum = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    is_settled_otherwise = no_optimum or status is Status.FEASIBLE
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
        farkas=evidence.farkas,
        ray=evidence.ray if no_optimum else None,
        first_feasible=None if status is Status.INFEASIBLE else evidence.first_feasible,
        notes=tuple(run.log.notes),
        warnings=tuple(run.log.warnings),
        basis=None if is_settled_otherwise else basis,
        bound=bounding.dual_objective if bounding and not is_settled_otherwise else None,
        pivots=run.limits.pivots,
        exact=evidence.exact,
        _model=evidence.model,
        **answers,
    )
    if run.options.repair and evidence.verdict and evidence.farkas is None:
        return replace(result, repair=Repair(evidence.model, 0.0, result, ()))
    return result


def _point(evidence: Evidence) -> Assessment:
    if evidence.verdict in (Status.FEASIBLE, Status.UNBOUNDED):
        point = evidence.feasible
    elif evidence.verdict:
        point = evidence.optimum or evidence.best
    else:
        point = evidence.best_so_far()
    rows, columns = evidence.model.shape
    return point or evidence.offer_point(np.zeros(columns), np.zeros(rows))


def _warn_of_open_questions(run: Run, evidence: Evidence, cause: str) -> None:
    options, answers, warn = run.options, run.answers, run.log.warnings.append
    verdict = evidence.verdict
    if options.exact and not evidence.exact:
        warn(f"the answer is NOT exact: {cause}")
    elif options.wants_vertex and verdict is Status.OPTIMAL and not evidence.basis:
        warn(f"the point is optimal, but no vertex was reached: {cause}")
    elif options.ranging and verdict is Status.OPTIMAL and "ranging" not in answers:
        warn(f"there are no ranges: {cause}")
    if options.iis and verdict and verdict is not Status.INFEASIBLE:
        run.log.note("the model is feasible, so no set of its limits is infeasible")
    elif "iis" in answers and not answers["iis"].irreducible:
        warn(f"the infeasible set was not proved irreducible: {cause}")
    if options.repair and verdict is Status.INFEASIBLE and "repair" not in answers:
        warn(f"no repair was found: {cause}")
