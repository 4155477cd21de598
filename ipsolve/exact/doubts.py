"""When `auto` turns to exact arithmetic unasked, and what it makes of the answer."""

from fractions import Fraction

import numpy as np

from ipsolve.arrays import WIDE_RANGE, Vector, size_range
from ipsolve.check.checker import ACCEPTANCE, HARMLESS
from ipsolve.check.residue import LIMITS, without_residue
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import Model, by_columns
from ipsolve.prepare.rounding import Play
from ipsolve.result import Exact

SMALL = 20_000  # rows, columns and nonzeros
WORK = 1e9
NOTICEABLE = 1e-3


def resolve_doubt(run: Run, found: Evidence) -> Exact | None:
    """The exact answer, if it has replaced the one that was found."""
    options, model = run.options, found.model
    if options.method != "auto" or options.optimal_set or options.anchor is not None:
        return None
    if type(model) is not Model or options.client or not (doubt := _doubt(found)):
        return None
    if without_residue(model) is not model:  # exact arithmetic would take the residue seriously
        return None
    from ipsolve.check.decimals import about_lost_digits  # ordinary solves load neither
    from ipsolve.exact.answers import TooDear, adopt, exact_answer, objective_beyond_doubles

    try:
        if model.nonzeros + sum(model.shape) > SMALL:
            raise TooDear
        if found.optimum and found.basis:
            value = objective_beyond_doubles(run, model, found.basis, WORK)
            if _is_near(value, found.optimum.objective, found.tol):
                run.log.note("arithmetic in over 300 digits confirms the objective")
                return None
        exact, basis = exact_answer(run, found, WORK)
        if found.optimum and _is_near(exact.objective, found.optimum.objective, found.tol):
            run.log.note("exact arithmetic confirms the objective")
            return None
        other = exact
        if (shortened := _shortened(model)) is not model:
            twin = Evidence(run, shortened)
            twin.basis = basis or found.basis
            other = exact_answer(run, twin, WORK)[0]
    except TooDear:
        run.log.note(f"{doubt}; --exact would settle that, at a price")
        return None
    stands = _agree(exact, other, found.tol) and not _is_rounding(found, exact)
    if not stands or (found.verdict and not _overturns(found, exact)):
        run.log.warnings.append("the exact answer turns on the data's last digits: see --exact")
        return None
    adopt(run, found, exact, basis)
    if warning := about_lost_digits(model):
        run.log.warnings.append(warning)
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


def _shortened(model: Model) -> Model:
    """Without the last digits of numbers such as 0.30000000000000004, which are noise."""

    def short(values: Vector) -> Vector:
        cut = np.array([float(f"{value:.14g}") for value in values.tolist()])
        return np.where((values == np.round(values)) & (np.abs(values) < 2**53), values, cut)

    vectors = {name: short(getattr(model, name)) for name in ("c", *LIMITS)}
    A = by_columns(short(model.A.data), model.A.indices, model.A.indptr, model.shape[0])
    same = all(np.array_equal(vector, getattr(model, name)) for name, vector in vectors.items())
    return model if same and np.array_equal(A.data, model.A.data) else model._with(A=A, **vectors)


def _is_near(value: Fraction | None, other: Fraction | float, tol: float) -> bool:
    other = Fraction(other)
    return value is not None and abs(value - other) / (1 + abs(other)) <= ACCEPTANCE * tol


def _agree(exact: Exact, other: Exact, tol: float) -> bool:
    if other.objective is not None:
        return _is_near(exact.objective, other.objective, tol)
    return exact.objective is None and (exact.x is None) == (other.x is None)


def _is_rounding(found: Evidence, exact: Exact) -> bool:
    farkas = None if exact.farkas is None else np.array(list(map(float, exact.farkas)))
    return farkas is not None and Play(found.model, found.tol).explains(farkas)


def _overturns(found: Evidence, exact: Exact) -> bool:
    """A certificate too fine for the floating-point checker does not cost a model its optimum."""
    from ipsolve.exact.integers import Ratios

    if isinstance(exact.farkas, Ratios):
        return found.offer_farkas(exact.farkas.rounded(), thin=True)
    return found.offer_ray(exact.ray.rounded()) if isinstance(exact.ray, Ratios) else True
