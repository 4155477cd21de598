import numpy as np
import pytest
from pytest import approx

from ipsolve import InputError

pulp = pytest.importorskip("pulp")

from ipsolve.adapters.pulp import IPSOLVE  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error")
SENSES = [pulp.LpMinimize, pulp.LpMaximize]


IS_4 = hasattr(pulp, "LpSolveStatus")
OPTIMAL, INFEASIBLE, UNBOUNDED = 1, -1, -2  # in either version


def status(outcome):
    return outcome.status if IS_4 else outcome


def has_point(problem, outcome):
    return outcome.has_solution if IS_4 else problem.sol_status in (1, 2)


def added(problem, row):
    problem += row
    return problem.constraints()[-1] if IS_4 else row


def variable(problem, *arguments):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments)


def random_problem(seed, sense=pulp.LpMinimize):
    rng, problem = np.random.default_rng(seed), pulp.LpProblem("random", sense)
    x = [variable(problem, f"x{j}", -1, 2) for j in range(8)]
    problem += pulp.lpDot(rng.normal(size=8).tolist(), x) + 7
    sums = [pulp.lpDot(row, x) for row in rng.normal(size=(6, 8)).tolist()]
    rows = [sums[0] == 0.1, sums[1] <= 1, sums[2] + 3 <= 4, *(s >= -1 for s in sums[3:])]
    return problem, x, [added(problem, row) for row in rows]


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_highs(seed, sense):
    pytest.importorskip("highspy")
    (ours, x, rows), (theirs, their_x, their_rows) = (random_problem(seed, sense) for _ in "ab")
    outcome = ours.solve(IPSOLVE())
    assert status(outcome) == status(theirs.solve(pulp.HiGHS(msg=False))) == OPTIMAL
    assert has_point(ours, outcome)
    assert ours.solverModel.objective == approx(pulp.value(theirs.objective))
    assert [v.value() for v in x] == approx([v.value() for v in their_x], abs=1e-6)
    assert [row.slack for row in rows] == approx([-row.value() for row in their_rows], abs=1e-6)
    if their_rows[0].pi is not None:  # older PuLP reads no duals from HiGHS
        sense = 1 if IS_4 else sense  # PuLP 3 leaves the duals of a maximisation negated
        assert [r.pi for r in rows] == approx([sense * r.pi for r in their_rows], abs=1e-6)
        assert [v.dj for v in x] == approx([sense * v.dj for v in their_x], abs=1e-6)


@pytest.mark.parametrize("sense", SENSES)
def test_duals_are_the_objectives_rates_of_change(sense):
    problem = pulp.LpProblem("rates", sense)
    x, y = variable(problem, "x", 0), variable(problem, "y", 0)
    problem += sense * (2 * x + 5 * y) + 1
    demand = added(problem, x + y >= 3)
    problem.solve(IPSOLVE())
    assert pulp.value(problem.objective) == approx(sense * 6 + 1)
    assert (demand.pi, x.dj, y.dj) == approx((sense * 2, 0, sense * 3), abs=1e-7)


def test_an_infeasible_model_keeps_no_earlier_values():
    problem, x, rows = random_problem(0)
    problem.solve(IPSOLVE())
    problem += pulp.lpSum(x) >= 17
    assert status(problem.resolve()) == INFEASIBLE
    assert x[0].value() is None and (IS_4 or rows[0].pi is None)


def test_unbounded():
    problem = pulp.LpProblem("unbounded", pulp.LpMaximize)
    x, y = variable(problem, "x", 0), variable(problem, "y")
    problem += x + y
    problem += x - y <= 1
    assert status(problem.solve(IPSOLVE())) == UNBOUNDED


def test_no_objective():
    problem = pulp.LpProblem("feasibility")
    x = variable(problem, "x")
    problem += 2 * x == 3
    assert status(problem.solve(IPSOLVE())) == OPTIMAL
    assert x.value() == approx(1.5)


@pytest.mark.parametrize(
    ("solver", "ending"),
    [(IPSOLVE(max_iterations=0), "iteration_limit"), (IPSOLVE(timeLimit=0).copy(), "time_limit")],
)
def test_a_limit_is_not_called_optimal(solver, ending):
    problem, _, _ = random_problem(0)
    assert status(outcome := problem.solve(solver)) in ((-4, -8) if IS_4 else (0,))
    assert problem.solverModel.status == ending
    assert has_point(problem, outcome) == problem.valid(1e-6)


def test_a_feasible_point_is_a_solution_found():
    problem, _, _ = random_problem(0)
    outcome = problem.solve(IPSOLVE(), feasible_only=True)
    assert status(outcome) == (-9 if IS_4 else 0) and has_point(problem, outcome)
    assert problem.valid(1e-6)


@pytest.mark.parametrize("relaxing", [{"relax": True}, {"mip": False}])
def test_integers_are_refused_unless_relaxed(relaxing):
    problem = pulp.LpProblem("knapsack", pulp.LpMaximize)
    x, y = (variable(problem, name, None, None, pulp.LpBinary) for name in "xy")
    problem += 2 * x + y
    problem += x + y <= 1.5
    with pytest.raises(InputError, match="relax=True"):
        problem.solve(IPSOLVE())
    problem.solve(IPSOLVE(**relaxing))
    assert (x.value(), y.value()) == approx((1, 0.5))


def test_sos_and_unknown_options_are_refused():
    problem, x, _ = random_problem(0)
    with pytest.raises(InputError, match="unknown option 'tolerance'"):
        problem.solve(IPSOLVE(tolerance=1e-6))
    if IS_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x[0]: 1, x[1]: 2})
    else:
        problem.sos1["one"] = {x[0]: 1, x[1]: 2}
    with pytest.raises(InputError, match="SOS"):
        problem.solve(IPSOLVE(relax=True))


def test_by_name_with_the_keywords_of_any_solver(tmp_path, capsys):
    problem, log = random_problem(0)[0], tmp_path / "log"
    keywords = {"warmStart": True, "keepFiles": False, "gapRel": None, "anything": None}
    solver = pulp.getSolver("IPSOLVE", options=["method=combined"], logPath=log, **keywords)
    assert status(problem.solve(pulp.getSolverFromDict(solver.toDict()))) == OPTIMAL
    assert "combined" in log.read_text() and not capsys.readouterr().out
    problem.solve(IPSOLVE(msg=False))
    assert not capsys.readouterr().out
    problem.solve(IPSOLVE())
    assert "optimal" in capsys.readouterr().out


def test_conflicts_and_repairs_have_pulps_names():
    problem = pulp.LpProblem("p")
    x, y = (variable(problem, name, 0, 10) for name in "xy")
    problem += x + y
    problem += x <= 1, "cap"
    problem += y >= 1
    problem += x + y >= 12, "need"
    problem.solve(
        IPSOLVE(msg=False, iis=True, repair=True, repair_weights={"need": np.inf, "y": 99})
    )
    iis, (move,) = problem.solverModel.iis, problem.solverModel.repair.moves
    assert list(iis.model.row_names) == [row.name for row in iis.constraints] == ["cap", "need"]
    assert [variable.name for variable in iis.variables] == ["y"]
    assert (move.name, move.owner.name, move.after) == ("cap", "cap", 2)


def test_a_warm_start_survives_a_new_row():
    problem, random = pulp.LpProblem("p", pulp.LpMaximize), np.random.default_rng(0)
    x = [variable(problem, f"x{j}", 0) for j in range(20)]
    problem += pulp.lpSum(x)
    for row in random.uniform(0.1, 1, (20, 20)).tolist():
        problem += pulp.lpDot(row, x) <= 1
    problem.solve(IPSOLVE(msg=False))
    first = problem.solverModel
    problem += pulp.lpSum(x) <= 99, "idle"
    problem.solve(IPSOLVE(msg=False, warmStart=True))
    assert (problem.solverModel.objective, problem.solverModel.pivots) == (
        approx(first.objective),
        0,
    )
    assert first.pivots > 0
