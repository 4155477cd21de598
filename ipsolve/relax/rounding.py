"""Rounding is no conflict: perturb the bounds by what `perturbation.py` allows, and solve again."""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import BOUNDS, Model, kind_and_name, sense_of
from ipsolve.relax.perturbation import Perturbation
from ipsolve.result import Status
from ipsolve.tolerances import SOLVE_ERROR

# The first rounds move only the rows of one proof. The rest move all rows, ever further.
LOCAL_ROUNDS, ALL_ROUNDS = 8, 16
SPREAD_GROWTH = 3  # the factor from each of those rounds to the next


def relaxations(run: Run, original: Evidence) -> Iterator[Evidence]:
    if run.options.is_literal or type(original.model) is not Model:
        yield original
        return
    perturbation, first_proof = Perturbation(original.model, run.options.tol), None
    model = perturbation.uncrossed()
    evidence = original if model is original.model else Evidence(run, model, original)
    for count in range(ALL_ROUNDS):
        yield evidence
        proof = evidence.farkas if evidence.verdict else evidence.weak_farkas
        if proof is None or not perturbation.explains(proof):
            break
        if first_proof is None:
            first_proof = evidence.farkas
        original.withdraw()
        if count == 0:
            model = perturbation.within_activity_bounds(model)
        spread = SPREAD_GROWTH ** (count - LOCAL_ROUNDS) if count >= LOCAL_ROUNDS else 0.0
        model = perturbation.against(model, proof, spread)
        evidence = Evidence(run, model, original)
    if evidence is original:
        return

    evidence.pass_to_parent()
    if evidence.optimum and not original.verdict and first_proof is not None:
        duals = _duals_short_of(first_proof, evidence.optimum)
        point = original.offer_point(evidence.optimum.x, duals)
        if not original.offer_optimum(point) and not point.is_feasible(original.tol):
            original.offer_farkas(first_proof, thin=True)  # the point was too far off
    if original.verdict not in (None, Status.INFEASIBLE):
        run.log.warnings.append(_about(original.model, model))


def _duals_short_of(proof: Vector, optimum: Assessment) -> Vector:
    """On the perturbed model the duals may go any distance along the proof. Take them back."""
    along = sense_of(optimum.model) * np.append(proof, -(proof @ optimum.model.A))
    matters = np.abs(along) > SOLVE_ERROR * largest(along)
    ratios = np.append(optimum.duals, optimum.reduced_costs)[matters] / along[matters]
    return optimum.duals - min(ratios[ratios > 0], default=0.0) * along[: len(proof)]


def _about(original: Model, perturbed: Model) -> str:
    size, place = 0.0, "a limit"
    for bounds in BOUNDS:
        moves = np.nan_to_num(np.abs(getattr(perturbed, bounds) - getattr(original, bounds)))
        if largest(moves) > size:
            size, k = largest(moves), int(moves.argmax())
            place = " ".join(
                kind_and_name(original, k if "row" in bounds else original.shape[0] + k)
            )
    return (
        f"a conflict of {size:.0e} at {place} was taken for rounding; "
        "in exact arithmetic the model is infeasible"
    )
