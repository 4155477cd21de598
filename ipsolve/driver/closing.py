"""Rounding is no conflict: close what `prepare/rounding.py` takes for it, and solve again."""

from collections.abc import Callable

import numpy as np

from ipsolve.arrays import Vector, largest
from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import Model, sense_of
from ipsolve.prepare.rounding import Play
from ipsolve.result import Status

SINGLY, ROUNDS = 8, 16  # proofs that are closed one by one; before all rows move, ever further
GROWTH = 3


def beyond_rounding(
    run: Run, given: Evidence, model: Model, settle: Callable[[Evidence, Model], None]
) -> None:
    """`model` is the given one with no crossed limits. `settle(evidence, model)` solves it."""
    play = Play(given.model, run.options.tol)
    found = given if model is given.model else Evidence(run, model)
    first_proof = None
    try:
        for count in range(ROUNDS):
            settle(found, model)
            proof = found.slight_farkas if found.verdict is None else found.farkas
            if proof is None or not play.explains(proof):
                break
            first_proof = found.farkas if first_proof is None else first_proof
            given.farkas = None
            spread = GROWTH ** (count - SINGLY) * (count >= SINGLY)
            model = play.closed(play.within_reach(model) if not count else model, proof, spread)
            found = Evidence(run, model)
    finally:
        if found is not given:
            given.adopt(found)
    if found.optimum and not given.verdict and first_proof is not None:
        point = given.offer_point(found.optimum.x, _short_of(first_proof, found.optimum, model))
        if given.is_optimal(point):
            given.optimum = point
        elif not point.is_feasible(given.tol):  # it was too far off
            given.offer_farkas(first_proof, thin=True)
    if found is not given and given.verdict not in (None, Status.INFEASIBLE):
        run.log.warnings.append(_about(given.model, model))


def _short_of(proof: Vector, optimum: Assessment, closed: Model) -> Vector:
    """On the closed model the duals may go any way along the proof. Take them back."""
    along = sense_of(closed) * np.append(proof, -(proof @ closed.A))
    matters = np.abs(along) > 1e-9 * largest(along)
    room = np.append(optimum.duals, optimum.reduced_costs)[matters] / along[matters]
    return optimum.duals - min(room[room > 0], default=0.0) * along[: len(proof)]


def _about(given: Model, closed: Model) -> str:
    moves = {}
    for kind, names in ("row", given.row_names), ("column", given.column_names):
        prefix = "row_" * (kind == "row")
        for side in "lower", "upper":
            move = np.abs(getattr(closed, prefix + side) - getattr(given, prefix + side))
            if size := largest(move := np.nan_to_num(move)):
                moves[size] = f"{kind} {names[int(move.argmax())]}"
    size = max(moves, default=0.0)
    return (
        f"a conflict of {size:.0e} at {moves.get(size, 'a limit')} was taken for rounding; "
        "in exact arithmetic the model is infeasible"
    )
