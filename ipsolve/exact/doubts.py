"""When `auto` turns to exact arithmetic unasked, and what it makes of the answer."""

from ipsolve.arrays import size_range
from ipsolve.check.checker import ACCEPTANCE, HARMLESS
from ipsolve.check.residue import without_residue
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import Model
from ipsolve.result import Exact

SMALL = 20_000  # rows, columns and nonzeros
WORK = 2e9
WIDE_RANGE, NOTICEABLE = 1e12, 1e-3


def resolve_doubt(run: Run, found: Evidence) -> Exact | None:
    """The exact answer, if it has replaced the one that was found."""
    options, model = run.options, found.model
    if options.method != "auto" or options.optimal_set or options.anchor is not None:
        return None
    if type(model) is not Model or options.client or not (doubt := _doubt(found)):
        return None
    if without_residue(model) is not model:  # exact arithmetic would take the residue seriously
        return None
    from ipsolve.exact.answers import TooDear, adopt, exact_answer  # ordinary solves never load it

    try:
        if model.nonzeros + sum(model.shape) > SMALL:
            raise TooDear
        exact, basis = exact_answer(run, found, WORK)
    except TooDear:
        run.log.note(f"{doubt}; --exact would settle that, at a price")
        return None
    if found.verdict and not _overturns(run, found, exact):
        return None
    adopt(found, exact, basis)
    run.log.note(f"{doubt}, so auto went on in exact arithmetic")
    return exact


def _doubt(found: Evidence) -> str | None:
    if not found.verdict:
        return "floating point reached no verdict"
    if not (point := found.optimum):
        return None
    if max(point.tally.primal_doubt, point.tally.dual_doubt) > HARMLESS:
        return "the answer passes only with an allowance for rounding"
    smallest, largest = size_range(found.model.A.data)
    if largest > WIDE_RANGE * smallest or largest * point.primal_error > NOTICEABLE:
        return "with such a range of coefficients, a violation too small to count could matter"
    return None


def _overturns(run: Run, found: Evidence, exact: Exact) -> bool:
    """A model that misses an optimum only by the rounding of its data keeps the one it has."""
    from ipsolve.exact.integers import Ratios

    assert found.optimum
    if exact.objective is not None:
        objective = found.optimum.objective
        differs = abs(exact.objective - objective) > ACCEPTANCE * found.tol * (1 + abs(objective))
        run.log.note(None if differs else "exact arithmetic confirms the objective")
        return differs
    if isinstance(exact.farkas, Ratios) and found.offer_farkas(exact.farkas.rounded(), thin=True):
        return True
    if isinstance(exact.ray, Ratios) and found.offer_ray(exact.ray.rounded()):
        return True
    status = "infeasible" if exact.farkas is not None else "unbounded"
    run.log.warnings.append(f"to the last digit of its data the model is {status}: see --exact")
    return False
