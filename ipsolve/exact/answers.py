"""Find the exact answer, have it checked, and put it in place of the floating-point one."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ipsolve.check.decimals import Decimals, about_lost_digits
from ipsolve.check.proof import Proof
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.exact.integers import LARGEST, Integers, Ratios, zeros
from ipsolve.exact.pivots import Ending
from ipsolve.exact.problem import Problem, Vertex
from ipsolve.exact.refinement import finish
from ipsolve.exact.systems import Singular, Spend
from ipsolve.methods.simplex.strategy import basic_and_high
from ipsolve.model import Model
from ipsolve.result import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Exact, Status
from ipsolve.runtime.limits import LimitReached

BEYOND_DOUBLES = 1075  # binary places


class TooDear(Exception):
    pass


def make_exact(run: Run, evidence: Evidence) -> None:
    if warning := about_lost_digits(evidence.model):
        run.log.warn(warning)
    overrule(run, evidence, exact_answer(run, evidence.model, evidence.basis))


def objective_beyond_doubles(run: Run, model: Model, basis: Basis, work: float) -> Fraction | None:
    """The objective of a basis that is optimal but for less than the least double. That is far
    sooner shown than exactness where the fractions run to thousands of digits."""
    data = Decimals(model)
    problem = Problem(model, data, _spender(run, work), BEYOND_DOUBLES + 128)
    vertex = Vertex(problem, *basic_and_high(basis))
    try:
        (values, below), (z, under) = vertex.values, vertex.reduced_costs
    except Singular:
        return None
    misses = (
        (vertex.violations, below * data.bound_unit),
        (vertex.gains(z), under * data.cost_unit),
    )
    if any((np.abs(miss) << BEYOND_DOUBLES > unit).any() for miss, unit in misses):
        return None
    total = Fraction(int(data.c @ values[: problem.columns]), int(below))
    return total / int(data.bound_unit * data.cost_unit) + data.offset


def _spender(run: Run, work: float) -> Spend:
    def spend(amount: float) -> None:
        nonlocal work
        run.check_interrupt("exact arithmetic")
        if (work := work - amount) < 0:
            raise TooDear

    return spend


def exact_answer(run: Run, model: Model, start: Basis | None, work: float = math.inf) -> Evidence:
    """Evidence that holds the exact answer. Raises `TooDear` after so much work."""
    evidence, spend, basis = Evidence(run, model), _spender(run, work), None
    if run.options.feasible_only:
        model = model._with(c=np.zeros(len(model.c)))
    data = Decimals(model)
    if Proof(model, data).has_crossed_bounds():
        exact = Exact(farkas=Ratios(zeros(model.shape[0])))
    else:
        ending = finish(Problem(model, data, spend), model, start)
        exact = _fractions(ending, model, data.offset)
        if run.options.feasible_only:
            exact = replace(exact, objective=None, duals=None)
        if exact.duals is not None:
            basis = _basis(ending)
    if fault := evidence.offer_exact(exact, basis, data):
        run.log.warn(f"an exact answer failed its check, which is a bug: {fault}")
        raise LimitReached(Status.STALLED)
    return evidence


def overrule(run: Run, evidence: Evidence, proved: Evidence) -> None:
    evidence.merge(proved)
    exact = proved.exact
    assert exact
    vectors = (vector for vector in (exact.x, exact.duals) if isinstance(vector, Ratios))
    if abs(exact.objective or Fraction()) > LARGEST or any(vector.overflows for vector in vectors):
        run.log.warn(
            "the answer has numbers beyond the range of doubles: only its fractions hold them"
        )


def _fractions(ending: Ending, model: Model, offset: Fraction) -> Exact:
    vertex, problem = ending.vertex, ending.vertex.problem
    n = problem.columns
    if ending.equation is not None:
        return Exact(farkas=_direction(ending.equation[n:]))
    x = Ratios(vertex.values[0][:n], vertex.values[1] * problem.bound_unit)
    if ending.edge is not None:
        return Exact(x=x, ray=_direction(ending.edge[:n]))
    sense, (z, denominator) = -1 if model.maximize else 1, vertex.reduced_costs
    cost = Fraction(int(problem.cost[:n] @ x.numerators), int(problem.cost_unit * x.denominator))
    duals = Ratios(-sense * z[n:], denominator * problem.cost_unit)
    return Exact(sense * cost + offset, x, duals)


def _direction(entries: Integers) -> Ratios:
    return Ratios(entries, np.abs(entries).max())


def _basis(ending: Ending) -> Basis:
    vertex, n = ending.vertex, ending.vertex.problem.columns
    fixed = ~(vertex.basic | vertex.can_rise | vertex.can_fall)
    high = np.where(fixed, vertex.reduced_costs[0] < 0, vertex.high)
    places = [vertex.basic, high, vertex.low | fixed]
    columns = np.select(places, [BASIC, AT_UPPER, AT_LOWER], AT_ZERO)[:n]
    rows = np.select(places, [BASIC, AT_LOWER, AT_UPPER], AT_ZERO)  # a logical is minus its row
    return Basis(columns.astype(np.int8), rows[n:].astype(np.int8))
