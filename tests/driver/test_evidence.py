"""Only what the checker accepts can become a verdict."""

import numpy as np
import pytest

from ipsolve import Model
from ipsolve.check.checker import assess
from ipsolve.check.decimals import Decimals
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.run import Run
from ipsolve.exact.integers import Ratios
from ipsolve.options import Options
from ipsolve.result import AT_LOWER, BASIC, Basis, Exact

GUARDED = "optimum", "farkas", "ray", "basis", "feasible", "exact", "verdict"
# min x₁ + 2x₂ with x₁ + x₂ ≥ 1 has the optimum (1, 0), and the dual 1.
MODEL = Model([1, 2], [[1, 1]], row_lower=1)
X, Y = np.array([1.0, 0.0]), np.array([1.0])


def about(model, parent=None):
    return Evidence(Run(Options()), model, parent)


def assert_empty(evidence):
    assert [name for name in GUARDED if getattr(evidence, name) is not None] == []


def fractions(*numerators, over=1):
    return Ratios(np.array(numerators, object), over)


@pytest.mark.parametrize("name", GUARDED)
def test_what_a_verdict_rests_on_cannot_be_assigned(name):
    evidence = about(MODEL)
    with pytest.raises(AttributeError):
        setattr(evidence, name, assess(MODEL, X, Y))
    assert_empty(evidence)


def test_true_offers_give_a_verdict():
    evidence = about(MODEL)
    assert evidence.offer_optimum(evidence.offer_point(X, Y))
    assert (evidence.verdict, evidence.optimum.objective) == ("optimal", 1)

    evidence, exact = about(MODEL), Exact(1, fractions(1, 0), fractions(1))
    assert evidence.offer_exact(exact, None, Decimals(MODEL)) is None
    assert (evidence.verdict, evidence.exact) == ("optimal", exact)

    evidence = about(Model([1, 2], [[1, 1]], row_upper=-1))
    assert evidence.offer_farkas(-Y) and evidence.verdict == "infeasible"

    evidence = about(Model([1, 2], [[1, 1]], lower=2, upper=1))
    assert evidence.offer_farkas(0 * Y) and evidence.verdict == "infeasible"


@pytest.mark.parametrize(
    ("x", "y"),
    [([0, 1], [1]), ([0, 1], [2]), ([0, 0], [0])],
    ids=["a gap", "infeasible duals", "an infeasible point"],
)
def test_a_point_that_is_not_optimal_is_refused(x, y):
    evidence = about(MODEL)
    assert not evidence.offer_optimum(evidence.offer_point(np.array(x, float), np.array(y, float)))
    assert_empty(evidence)


def test_the_optimum_of_another_model_is_refused():
    other, evidence = Model([2, 1], [[1, 1]], row_lower=1), about(MODEL)
    point = assess(other, X[::-1].copy(), Y)
    assert about(other).offer_optimum(point)
    assert not evidence.offer_optimum(point)
    assert_empty(evidence)


def test_the_verdict_on_a_relaxation_is_checked_again_on_its_parent():
    parent = about(Model([1, 2], [[1, 1]], row_lower=2))
    relaxed = about(MODEL, parent)
    assert relaxed.offer_optimum(relaxed.offer_point(X, Y))
    relaxed.pass_to_parent()
    assert_empty(parent)


def test_a_wrong_basis_is_not_kept():
    evidence = about(MODEL)
    basis = Basis(np.array([AT_LOWER, BASIC], np.int8), np.array([AT_LOWER], np.int8))
    assert not evidence.offer_optimum(evidence.offer_point(X, Y), basis)
    assert evidence.basis is None


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("y", [1.0, -1.0, 0.0, np.nan])
def test_a_feasible_model_has_no_farkas_vector(y, thin):
    evidence = about(MODEL)
    assert not evidence.offer_farkas(np.array([y]), thin)
    assert_empty(evidence)


@pytest.mark.parametrize("d", [[1, 0], [1, -1], [0, 0]])
def test_a_bounded_model_has_no_ray(d):
    evidence = about(MODEL)
    assert not evidence.offer_ray(np.array(d, float))
    assert_empty(evidence)


def test_a_ray_needs_a_feasible_point():
    evidence = about(Model([-1, 0], [[1, 1]], row_lower=1))
    assert evidence.offer_ray(X)
    evidence.offer_feasible(0 * X, 0 * Y)
    assert evidence.verdict is None
    evidence.offer_feasible(X, 0 * Y)
    assert evidence.verdict == "unbounded"


@pytest.mark.parametrize(
    "exact",
    [
        Exact(2, fractions(0, 1), fractions(1)),
        Exact(2, fractions(1, 0), fractions(1)),
        Exact(1, fractions(10**30 - 1, 0, over=10**30), fractions(1)),
        Exact(farkas=fractions(1)),
        Exact(farkas=fractions(0)),
        Exact(x=fractions(1, 0), ray=fractions(1, -1)),
    ],
    ids=["a gap", "a wrong objective", "off by 1e-30", "farkas", "zero farkas", "ray"],
)
def test_a_false_exact_answer_is_refused(exact):
    evidence = about(MODEL)
    assert evidence.offer_exact(exact, None, Decimals(MODEL))
    assert_empty(evidence)
