"""What a solve will take, from its first steps: the reductions, and the plan of the factor."""

from functools import partial

import numpy as np
from scipy import sparse

from ipsolve.auto.plan import GENERAL, attempts
from ipsolve.check.drop_tolerance import without_tiny_values
from ipsolve.cli.display.summary import Report
from ipsolve.linalg.kkt.choice import fills_up
from ipsolve.linalg.ordering.search import Search
from ipsolve.methods import METHODS
from ipsolve.model import MAX_INDEX, Model
from ipsolve.options import Options
from ipsolve.prepare import dual
from ipsolve.prepare.presolve import Presolved
from ipsolve.prepare.reduced import reduce
from ipsolve.prepare.standard import StandardForm
from ipsolve.relax.advice import crossed_bounds
from ipsolve.relax.cutoffs import first_cutoffs
from ipsolve.runtime.machine import InterruptCheck, fits_in_memory
from ipsolve.runtime.work import INTERPRETER, Cost, dense_cost, peak_bytes

PRESOLVE_BYTES = 100  # for each nonzero, row and column


def forecast(model: Model, show: InterruptCheck) -> Report:
    report: Report = {"reductions": [], "factor": None, "memory_bytes": None, "notes": []}
    if crossed_bounds(model):
        return report | {"notes": ["a solve ends at once, at the crossed bounds"]}
    if sifts := next(attempts(model, Options())).sifts:
        report["notes"].append("the model is wide, so auto sifts its columns and does not presolve")
    if model.nonzeros > MAX_INDEX or not fits_in_memory(PRESOLVE_BYTES * _size(model)):
        report["notes"].append("presolve and the factor are left out, for lack of memory")
        return report | {"memory_bytes": sifting_memory(model, 0) if sifts else None}

    with np.errstate(all="ignore"):
        relaxed = first_cutoffs(without_tiny_values(model), of_costs=True).relaxed()
        reduced = reduce(relaxed, Options(), partial(show, "presolving"))
    for step in reduced.steps[1:]:
        name, left = "presolve" if isinstance(step, Presolved) else "folding", step.model
        sizes = {"rows": left.shape[0], "columns": left.shape[1], "nonzeros": left.nonzeros}
        report["reductions"].append({"step": name, **sizes})
    if reduced.found_farkas is not None or reduced.found_ray is not None:
        report["notes"].append("presolve stopped at a sign that there is no optimum")

    left = relaxed if sifts else reduced.model
    of_dual = dual.is_tall(left) and dual.dual_has_fewer_free_columns(left)
    A = StandardForm(dual.Dual(left).model if of_dual else left).model.A
    cost = factor_cost(A, show)
    interior = int(peak_bytes(model, A, cost, METHODS[GENERAL].vectors))
    peak = sifting_memory(model, cost.bytes) if sifts else interior
    factor = {"nonzeros": cost.entries, "bytes": int(cost.bytes), "of_dual": of_dual}
    return report | {
        "factor": factor,
        "memory_bytes": peak,
    }


def factor_cost(A: sparse.csc_array, show: InterruptCheck) -> Cost:
    """The cost of the KKT system's factor, by the symbolic analysis alone."""
    if not A.shape[0] or fills_up(A):
        return dense_cost(*A.shape)
    search = Search(A, show)
    for _ in search.steps():
        pass
    return search.best.cost


def sifting_memory(model: Model, factor_bytes: float) -> int:
    return int(INTERPRETER + 12 * model.nonzeros + 100 * model.shape[1] + factor_bytes)


def _size(model: Model) -> int:
    return model.nonzeros + sum(model.shape)
