"""`ipsolve.linprog` against SciPy's own."""

import copy
import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import OptimizeWarning

from ipsolve import InputError, linprog
from ipsolve.methods import METHODS

SIDES = ("ineqlin", "eqlin", "lower", "upper")
SMALL = {"c": [-1, -2], "A_ub": [[1, 1], [-1, 2]], "b_ub": [4, 3]}

pytestmark = pytest.mark.filterwarnings("error")


def random_problem(seed, solvable=False):
    """Continuous data, so that an optimum and its marginals are unique."""
    rng = np.random.default_rng(seed)
    n = 25 if solvable else rng.integers(3, 10)
    A_ub, A_eq = rng.normal(size=(rng.integers(1, 2 * n), n)), rng.normal(size=(seed % 3, n))
    x = rng.uniform(0, 1, n)
    kinds = [(-1, 2), (0, 1), (0, None), (None, 3), (None, None)][: 2 if solvable else 5]
    return {
        "c": rng.normal(size=n),
        "A_ub": sparse.csr_array(A_ub) if seed % 2 else A_ub,
        "b_ub": A_ub @ x + rng.uniform(0 if solvable else -2, 1, len(A_ub)),
        "A_eq": A_eq,
        "b_eq": A_eq @ x,
        "bounds": [kinds[k] for k in rng.integers(len(kinds), size=n)],
    }


def assert_as_scipy(problem, **ours_only):
    ours = linprog(**problem | ours_only)
    # With presolve, HiGHS may call an unbounded model infeasible.
    theirs = optimize.linprog(**problem, options={"presolve": False})
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert ours.keys() == {key for key in theirs if not key.startswith("mip_")}
    pairs = [(ours[key], theirs[key]) for key in ("x", "fun", "slack", "con")]
    pairs += [(ours[side][key], theirs[side][key]) for side in SIDES for key in theirs[side]]
    for mine, expected in pairs:
        if expected is None:
            assert mine is None
        else:
            assert_allclose(mine, expected, rtol=1e-5, atol=1e-5, strict=True)
    return ours


def test_random_problems():
    statuses = [assert_as_scipy(random_problem(seed)).status for seed in range(120)]
    assert set(statuses) == {0, 2, 3}


def test_arguments_come_in_scipys_order():
    names = list(inspect.signature(optimize.linprog).parameters)
    assert list(inspect.signature(linprog).parameters) == [*names, "relax"]


@pytest.mark.parametrize(
    "change",
    [
        {"c": [[-1, -2]]},
        {"c": [[-1], [-2]], "b_ub": [[4], [3]]},
        {"c": 3, "A_ub": [[-1]], "b_ub": -2},
        {"c": [1, 2], "A_ub": None, "b_ub": None},
        {"A_ub": None, "b_ub": None},
        {"A_ub": np.empty((0, 2)), "b_ub": [], "bounds": (0, 1)},
        {"A_eq": sparse.coo_matrix([[1, -3]]), "b_eq": 0},
        *({"A_ub": kind(np.array(SMALL["A_ub"]))} for kind in (sparse.lil_array, sparse.dok_array)),
        *({"bounds": bounds} for bounds in (None, [], [[]], (0, 1), [(0, 1)], [[0], [1]])),
        {"bounds": [(None, 1), (np.nan, np.inf)]},
        {"bounds": np.array([[0.5, 0.5], [-np.inf, 9]])},
        *({"bounds": bounds} for bounds in ((2, 1), (np.inf, None), (None, -np.inf))),
        {"integrality": 0},
        {"integrality": np.zeros(2)},
    ],
    ids=str,
)
def test_accepted_shapes(change):
    assert_as_scipy(SMALL | change)


@pytest.mark.parametrize(
    "change",
    [
        *({"c": c} for c in (None, [], "ab", [[1, 2], [3, 4]], [1, np.nan], [1, None], [1, 2, 3])),
        *({"A_ub": A} for A in (None, [1, 1], [[1, 1], [1]], [[1, np.inf], [1, 1]], [["a", "b"]])),
        {"A_ub": sparse.csr_array([[1, np.nan], [1, 1]])},
        {"A_ub": sparse.csr_array(np.ones((2, 3)))},
        *({"b_ub": b} for b in (None, 1, [1, 2, 3], [1, np.inf], [[1, 2], [3, 4]], ["a", "b"])),
        {"A_eq": [[1, 1]]},
        {"b_eq": [1]},
        {"A_eq": [[1, 1]], "b_eq": sparse.csr_array([[1.0]])},
        *({"bounds": b} for b in (1, (1, 2, 3), [(0, 1)] * 3, [(0, 1), (0,)], [[[0, 1]]], "ab")),
        {"bounds": {0, 1}},
        {"integrality": [1, 0, 1]},
        {"method": "guess"},
        *({"x0": x0} for x0 in ([1], [1, np.nan], ["a", "b"], [[1, 2], [3, 4]])),
    ],
    ids=str,
)
def test_bad_input_raises_what_scipy_raises(change):
    with warnings.catch_warnings(action="ignore"), pytest.raises((TypeError, ValueError)) as theirs:
        optimize.linprog(**SMALL | change)
    with pytest.raises(theirs.type):
        linprog(**SMALL | change, relax=True)


@pytest.mark.parametrize(
    "method", ["highs", "HiGHS-DS", "highs-ipm", "simplex", "revised simplex", "interior-point"]
)
def test_scipys_methods_mean_auto(method):
    assert "auto chose" in assert_as_scipy(SMALL, method=method).message


@pytest.mark.parametrize(
    "method", [name for name in METHODS if name != "simplex"]
)  # SciPy has that name
def test_our_methods(method):
    result = linprog(**SMALL, method=method, x0=[1, 1])
    assert result.fun == pytest.approx(-19 / 3)
    assert "auto" not in result.message
    assert ("ignored: x0" in result.message) == ("start" not in METHODS[method].options)


@pytest.mark.parametrize("options", [{"maxiter": 1}, {"maxiter": 1.0}, {"time_limit": 0}])
def test_a_limit_gives_status_1_and_the_best_point(options):
    problem = random_problem(0, solvable=True)
    result = linprog(**problem, options=options)
    assert (result.status, result.success) == (1, False)
    assert result.nit <= 1
    assert result.fun == pytest.approx(problem["c"] @ result.x)
    assert_allclose(result.slack, problem["b_ub"] - problem["A_ub"] @ result.x)


def test_tolerances():
    def iterations(**options):
        return linprog(
            **random_problem(0, solvable=True), method="primal-dual", options=options
        ).nit

    assert iterations(tol=1e-3) < iterations()
    assert iterations(primal_feasibility_tolerance=1e-3) == iterations()
    loose = {f"{side}_feasibility_tolerance": 1e-3 for side in ("primal", "dual")}
    assert iterations(**loose, ipm_optimality_tolerance=1e-3) == iterations(tol=1e-3)
    assert iterations(**loose, tol=1e-3) == iterations(tol=1e-3)


def test_presolve_can_be_turned_off():
    problem = {"c": [-1, -3], "A_ub": [[1, 0], [0, 1]], "b_ub": [2, 3]}
    assert linprog(**problem).nit == 0 < linprog(**problem, options={"presolve": False}).nit


def test_other_options_are_named_in_the_message_and_nothing_is_printed(capfd):
    options = {"maxitr": 0, "time_limit": None, "dual_feasibility_tolerance": -1}
    with pytest.warns(OptimizeWarning, match="maxitr"):
        result = assert_as_scipy(SMALL, options=options)
    assert result.message.endswith("ignored: maxitr, dual_feasibility_tolerance")
    assert capfd.readouterr() == ("", "")


def test_callback():
    seen = []
    result = linprog(**random_problem(0, solvable=True), callback=seen.append)
    assert [step.nit for step in seen] == list(range(result.nit + 1))
    assert (seen[0].phase, seen[-1].phase) == (1, 2)
    assert seen[-1].fun == pytest.approx(result.fun, rel=1e-5)


def test_ctrl_c_reaches_the_caller():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        linprog(**random_problem(0, solvable=True), callback=interrupt)


@pytest.mark.parametrize("integrality", [1, [1], [0, 1], [True, False]])
def test_integers_are_refused_unless_relaxed(integrality):
    with pytest.raises(InputError, match="relax=True"):
        linprog(**SMALL, integrality=integrality)
    assert "relaxed" in assert_as_scipy(SMALL, integrality=integrality, relax=True).message


@pytest.mark.parametrize("kind", [2, 3])
def test_semi_continuous_variables_are_always_refused(kind):
    with pytest.raises(InputError, match="semi-continuous"):
        linprog(**SMALL, integrality=[0, kind], relax=True)


def test_arguments_are_left_as_they_were():
    repeated = sparse.csc_array(([1.0, 2.0, 1.0], [0, 0, 0], [0, 2, 3]), shape=(1, 2))
    bounds, options = np.array([[0, np.nan], [np.nan, 1]]), {"maxiter": 50}
    before = copy.deepcopy((repeated.data, bounds, options))
    assert linprog([-1, -1], repeated, 4, bounds=bounds, options=options).fun == pytest.approx(-2)
    np.testing.assert_equal((repeated.data, bounds, options), before)


@pytest.mark.parametrize(
    "rows", [{"A_ub": [[1]], "b_ub": [-1e30]}, {"A_eq": [[1]], "b_eq": [1e30]}]
)
def test_an_infinite_right_side_that_cannot_be_met(rows):
    assert linprog([1], bounds=(None, None), **rows).status == 2


def test_disp_shows_the_log(capsys):
    linprog([-1], [[1]], [2], options={"disp": True})
    assert "optimal" in capsys.readouterr().out


def test_a_question_in_the_options_is_answered():
    options = {"iis": True, "repair": True, "repair_weights": [1, np.inf]}
    result = linprog([1], [[1], [-1]], [3, -5], options=options)
    assert result.iis.rows.tolist() == [0, 1]
    assert [(move.before, move.after) for move in result.repair.moves] == [(3, 5)]
    assert linprog([1], [[-1]], [-5], options={"exact": True}).exact.objective == 5
    assert "ranging" not in result


@pytest.mark.parametrize("method", ["auto", "primal-dual"])
def test_a_proof_by_presolve_takes_no_iteration(method):
    problem = {"c": [1, 1, 2], "A_eq": [[1, 0, 0], [1, 0, 0], [1, 1, 1]], "b_eq": [1, 2, 4]}
    ours, theirs = linprog(**problem, method=method), optimize.linprog(**problem)
    assert (
        (ours.status, ours.nit, ours.crossover_nit) == (theirs.status, theirs.nit, 0) == (2, 0, 0)
    )
