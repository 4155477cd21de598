import numpy as np
import pytest
from pytest import approx

from ipsolve import InputError

cp = pytest.importorskip("cvxpy")

from ipsolve.adapters.cvxpy import IPSOLVE  # noqa: E402

SENSES = [cp.Minimize, cp.Maximize]


def random_problem(seed, sense=cp.Minimize):
    rng, x = np.random.default_rng(seed), cp.Variable(8, bounds=[-1, 2])
    A = rng.normal(size=(8, 8))
    rows = [A[1:3] @ x <= 1, A[3] @ x == 0.1, A[4:7] @ x + 3 >= 2, 0.2 + x[0] == A[7] @ x]
    return cp.Problem(sense(A[0] @ x + 7), rows)


def answer(problem):
    duals = [row.dual_value for row in problem.constraints]
    return np.hstack(
        [problem.value, problem.solution.opt_val, problem.variables()[0].value, *duals]
    )


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_highs(seed, sense):
    pytest.importorskip("highspy")
    ours, theirs = random_problem(seed, sense), random_problem(seed, sense)
    ours.solve(solver=IPSOLVE())
    theirs.solve(solver=cp.HIGHS)
    assert ours.status == theirs.status == cp.OPTIMAL
    assert answer(ours) == approx(answer(theirs), abs=1e-6)


def test_piecewise_linear_atoms_matrices_and_parameters():
    x, target, solver = cp.Variable((2, 2), nonneg=True), cp.Parameter((2, 2)), IPSOLVE()
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x - target))))
    for values in np.random.default_rng(0).normal(size=(3, 2, 2)):
        target.value = values
        problem.solve(solver=solver)
        assert x.value == approx(np.maximum(values, 0), abs=1e-6)


@pytest.mark.parametrize(("sense", "sign"), [(cp.Minimize, 1), (cp.Maximize, -1)])
def test_infeasible_and_unbounded(sense, sign):
    x = cp.Variable(2)
    infeasible = cp.Problem(sense(x[0]), [x >= 1, cp.sum(x) <= 1])
    assert (infeasible.solve(solver=IPSOLVE()), infeasible.status) == (sign * np.inf, cp.INFEASIBLE)
    for rows in ([], [cp.sum(x) == 1]):
        problem = cp.Problem(sense(x[0]), rows)
        assert (problem.solve(solver=IPSOLVE()), problem.status) == (-sign * np.inf, cp.UNBOUNDED)


@pytest.mark.parametrize("iis", [False, True])
def test_the_duals_of_an_infeasible_model_prove_it(iis):
    x = cp.Variable(2)
    floor, cap = x >= 1, cp.sum(x) <= 1
    cp.Problem(cp.Minimize(0), [floor, cap]).solve(solver=IPSOLVE(iis=iis))
    if cap.dual_value is None and tuple(map(int, cp.__version__.split(".")[:2])) < (1, 9):
        pytest.skip("this CVXPY drops certificates")
    assert cap.dual_value > 0
    assert floor.dual_value == approx([cap.dual_value] * 2)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_options_and_limits():
    problem, solver = random_problem(0), IPSOLVE(method="primal-dual", max_iterations=1)
    problem.solve(solver=solver)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 1)
    problem.solve(solver=solver, max_iterations=99)
    assert problem.status == cp.OPTIMAL
    problem.solve(solver=IPSOLVE(), time_limit=0)
    assert problem.status == cp.USER_LIMIT
    assert problem.solver_stats.extra_stats.status == "time_limit"
    with pytest.raises(InputError, match="unknown option 'eps'"):
        problem.solve(solver=solver, eps=1e-6)


@pytest.mark.parametrize(("kind", "expected"), [("boolean", [1, 0.5]), ("integer", [1.5, 0])])
def test_integers_are_refused_unless_relaxed(kind, expected):
    x = cp.Variable(2, **{kind: True})
    problem = cp.Problem(cp.Maximize(2 * x[0] + x[1]), [cp.sum(x) <= 1.5, x >= 0])
    with pytest.raises(InputError, match="relax=True"):
        problem.solve(solver=IPSOLVE())
    problem.solve(solver=IPSOLVE(), relax=True)
    assert x.value == approx(expected, abs=1e-6)


@pytest.mark.parametrize("atom", [cp.sum_squares, cp.norm2, cp.log_sum_exp])
def test_what_is_not_linear_is_refused(atom):
    x = cp.Variable(2)
    for goal, rows in ((atom(x), [x >= 1]), (x[0], [atom(x) <= 1])):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(goal), rows).solve(solver=IPSOLVE(relax=True))


def test_conflicts_and_repairs_hold_the_users_constraints():
    x = cp.Variable(3, nonneg=True, name="x")
    idle, law, demand = x[2] == 0.25, cp.norm1(x) <= 1, x[:2] >= [4, 0]
    problem = cp.Problem(cp.Minimize(cp.max(x)), [idle, law, demand])
    for protected, other in (law, demand), (demand, law):
        problem.solve(
            solver=IPSOLVE(), iis=True, repair=True, repair_weights={protected: np.inf, idle: 9}
        )
        found = problem.solver_stats.extra_stats
        assert {law, demand} <= {*found.iis.constraints}
        assert [move.owner for move in found.repair.moves] == [other]
    assert "constraints[2][0]" in found.iis.model.row_names


def test_weights_as_an_array_leave_an_atoms_rows_alone():
    x = cp.Variable(name="x")
    problem = cp.Problem(cp.Minimize(x), [law := cp.abs(x) <= 1, demand := x >= 4])
    rows = len(problem.get_problem_data(solver := IPSOLVE())[0]["b"])
    problem.solve(solver=solver, repair=True, repair_weights=np.arange(1.0, rows + 1))
    (move,) = problem.solver_stats.extra_stats.repair.moves
    assert move.owner is law or move.owner is demand


def test_a_conflict_in_compiled_data_alone():
    x, solver = cp.Variable(), IPSOLVE(iis=True)
    data, *_ = cp.Problem(cp.Minimize(x), [x >= 1, x <= 0, x <= 9]).get_problem_data(solver)
    assert solver.solve_via_data(data, False, False, {}).iis.rows.tolist() == [0, 1]


def test_a_variables_own_bound_in_a_conflict():
    x = cp.Variable(2, nonneg=True, name="x")
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [limit := x[1] <= -1])
    problem.solve(solver=IPSOLVE(iis=True))
    iis = problem.solver_stats.extra_stats.iis
    assert (iis.constraints, [variable.name() for variable in iis.variables]) == ([limit], ["x"])


def test_a_second_solve_starts_from_the_last_basis():
    random, x, size = np.random.default_rng(0), cp.Variable(20, nonneg=True), cp.Parameter(value=1)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [random.uniform(0.1, 1, (20, 20)) @ x <= size])
    first = problem.solve(solver=(solver := IPSOLVE()))
    assert problem.solver_stats.num_iters > 0
    size.value = 2
    assert problem.solve(solver=solver) == approx(2 * first)
    assert problem.solver_stats.num_iters == 0
    problem.solve(solver=solver, warm_start=False)
    assert problem.solver_stats.num_iters > 0


@pytest.mark.parametrize(
    ("write", "side", "before", "after"),
    [
        (lambda x: x >= 5, "lower", 5, 3),
        (lambda x: x <= -5, "upper", -5, 1),
        (lambda x: -2 * x <= -10, "upper", -10, -6),
        (lambda x: 2 * x + 1 >= 11, "lower", 11, 7),
        (lambda x: x + 1 == 6, "both", 6, 4),
        (lambda x: cp.Parameter(value=5) == x, "both", 5, 3),
        (lambda x: cp.Parameter(value=5) <= x, "lower", 5, 3),
        (lambda x: cp.minimum(x, 9) >= 5, "lower", 5, 3),
        (lambda x: cp.NonNeg(x - 5), "lower", 0, -2),
        (lambda x: x + 5 <= 2 * x, "upper", 0, 2),
        (lambda x: x * np.ones((2, 2)) >= np.array([[0, 5], [1, 2]]), "lower", 5, 3),
    ],
)
def test_a_repair_moves_the_limit_that_was_written(write, side, before, after, capsys):
    x = cp.Variable(bounds=[1, 3], name="x")
    problem = cp.Problem(cp.Maximize(2 * x + 1), [rule := write(x)])
    problem.solve(solver=IPSOLVE(iis=True, repair=True, repair_weights={x: np.inf}), verbose=True)
    repair = problem.solver_stats.extra_stats.repair
    (move,) = repair.moves
    assert (move.owner is rule, move.kind, move.side) == (True, "row", side)
    assert (move.before, move.after) == approx((before, after))
    assert repair.result.objective == approx(3 if before == -5 else 7)
    log, sign = capsys.readouterr().out, "<=" if side == "upper" else ">="
    assert f"in conflict: row {move.name} {sign} {before}\n" in log
    assert "in conflict: column x >= 1\n" in log or "in conflict: column x <= 3\n" in log


def test_a_repair_moves_the_bound_of_the_right_namesake():
    x, y = (cp.Variable(bounds=[low, 10], name="x") for low in (0, 5))
    problem = cp.Problem(cp.Minimize(x), [cap := y <= 3])
    problem.solve(solver=IPSOLVE(), repair=True, repair_weights={cap: np.inf})
    (move,) = problem.solver_stats.extra_stats.repair.moves
    assert (move.owner is y, move.kind, move.side) == (True, "column", "lower")
    assert (move.before, move.after) == approx((5, 3))


@pytest.mark.parametrize("sense", SENSES)
def test_asking_why_changes_no_answer(sense):
    plain, asked, solver = random_problem(0, sense), random_problem(0, sense), IPSOLVE()
    plain.solve(solver=IPSOLVE())
    for iis in True, False, True:  # each from the basis of the last
        asked.solve(solver=solver, iis=iis)
        assert answer(asked) == approx(answer(plain), abs=1e-7)


def test_a_conflict_is_of_the_problem_that_was_compiled():
    x, solver = cp.Variable(), IPSOLVE(iis=True)
    problem, other = (cp.Problem(cp.Minimize(0), [x >= 1, x <= top]) for top in (7, 0))
    data = other.get_problem_data(solver)[0]
    problem.get_problem_data(solver)
    iis = solver.solve_via_data(data, False, False, {}).iis
    assert ([row.id for row in iis.constraints], iis.variables) == (
        [row.id for row in other.constraints],
        [],
    )
