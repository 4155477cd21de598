"""When `auto` turns to exact arithmetic unasked, and what it makes of the answer."""

from fractions import Fraction

import numpy as np

from ipsolve.base.arrays import Vector, size_range
from ipsolve.check.drop_tolerance import without_tiny_values
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.model import BOUNDS, Model, by_columns
from ipsolve.relax.perturbation import Perturbation
from ipsolve.result import Exact
from ipsolve.tolerances import ACCEPTANCE, HARMLESS, NOTICEABLE, WIDE_RANGE

LARGEST_UNASKED = 20_000  # rows, columns and nonzeros: a larger model needs --exact
UNASKED_WORK = 1e9  # counted work, about a second, for each exact solve


def resolve_doubt(run: Run, evidence: Evidence) -> None:
    options, model = run.options, evidence.model
    if options.method != "auto" or options.optimal_set or options.anchor is not None:
        return
    if type(model) is not Model or options.client or not (reason := _reason_for_exact(evidence)):
        return
    if without_tiny_values(model) is not model:  # exact arithmetic would take tiny values seriously
        return
    from ipsolve.check.decimals import about_lost_digits  # ordinary solves load neither
    from ipsolve.exact.answers import TooDear, exact_answer, objective_beyond_doubles, overrule

    try:
        if model.nonzeros + sum(model.shape) > LARGEST_UNASKED:
            raise TooDear
        if evidence.optimum and evidence.basis:
            value = objective_beyond_doubles(run, model, evidence.basis, UNASKED_WORK)
            if _is_near(value, evidence.optimum.objective, evidence.tol):
                run.log.note("arithmetic in over 300 digits confirms the objective")
                return
        proved = exact_answer(run, model, evidence.basis, UNASKED_WORK)
        exact = other = proved.exact
        assert exact
        if evidence.optimum and _is_near(exact.objective, evidence.optimum.objective, evidence.tol):
            run.log.note("exact arithmetic confirms the objective")
            return
        if (shortened := _shortened(model)) is not model:
            other = exact_answer(run, shortened, proved.basis or evidence.basis, UNASKED_WORK).exact
    except TooDear:
        run.log.note(f"{reason}; --exact would settle that, at a price")
        return
    assert other
    stands = _agree(exact, other, evidence.tol) and not _is_rounding(evidence, exact)
    if not stands or (evidence.verdict and not _overturns(evidence, exact)):
        run.log.warnings.append("the exact answer turns on the data's last digits: see --exact")
        return
    overrule(run, evidence, proved)
    if warning := about_lost_digits(model):
        run.log.warnings.append(warning)
    run.log.note(f"{reason}, so auto went on in exact arithmetic")


def _reason_for_exact(evidence: Evidence) -> str | None:
    if not evidence.verdict:
        return "floating point reached no verdict"
    if not (point := evidence.optimum):
        return None
    if max(point.tally.primal_error_bound, point.tally.dual_error_bound) > HARMLESS:
        return "the answer passes only with an allowance for rounding"
    smallest, largest = size_range(evidence.model.A.data)
    if largest > WIDE_RANGE * smallest or largest * point.primal_error > NOTICEABLE:
        return "with such a range of coefficients, a violation too small to count could matter"
    return None


def _shortened(model: Model) -> Model:
    """The model without the last digits of numbers such as 0.30000000000000004, which are noise."""

    def short(values: Vector) -> Vector:
        cut = np.array([float(f"{value:.14g}") for value in values.tolist()])
        return np.where((values == np.round(values)) & (np.abs(values) < 2**53), values, cut)

    vectors = {name: short(getattr(model, name)) for name in ("c", *BOUNDS)}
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


def _is_rounding(evidence: Evidence, exact: Exact) -> bool:
    farkas = None if exact.farkas is None else np.array(list(map(float, exact.farkas)))
    return farkas is not None and Perturbation(evidence.model, evidence.tol).explains(farkas)


def _overturns(evidence: Evidence, exact: Exact) -> bool:
    """A certificate too fine for the floating-point checker does not cost a model its optimum."""
    from ipsolve.exact.integers import Ratios

    if isinstance(exact.farkas, Ratios):
        return evidence.offer_farkas(exact.farkas.rounded(), thin=True)
    return evidence.offer_ray(exact.ray.rounded()) if isinstance(exact.ray, Ratios) else True
