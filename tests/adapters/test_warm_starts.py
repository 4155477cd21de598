"""With no basis to give, each tool's warm start passes on an earlier answer."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

from ipsolve import linprog

RANDOM = np.random.default_rng(0)
A, C = RANDOM.random((15, 30)), -RANDOM.random(30)
OLD = 5 + RANDOM.random(15)
NEW = OLD * (1 + 0.001 * RANDOM.random(15))
OPTIMUM = optimize.linprog(C, A, NEW).fun
INTERIOR = [{"method": "primal-dual"}, {"method": "combined"}, {"vertex": False}]


def assert_faster(cold, warm):
    assert [cold.objective, warm.objective] == pytest.approx([OPTIMUM] * 2)
    assert warm.iterations < cold.iterations and not warm.warnings


@pytest.mark.parametrize("options", INTERIOR, ids=str)
def test_pulp(options):
    pulp = pytest.importorskip("pulp")
    from ipsolve.adapters.pulp import IPSOLVE

    def solved(b, warm, earlier=None):
        problem = pulp.LpProblem()
        new = getattr(problem, "add_variable", pulp.LpVariable)
        x = [new(f"x{j}", 0) for j in range(len(C))]
        problem += pulp.lpDot(C.tolist(), x)
        for row, side in zip(A.tolist(), b.tolist(), strict=True):
            problem += pulp.lpDot(row, x) <= side
        for variable in earlier.variables() if earlier else ():
            x[int(variable.name[1:])].setInitialValue(max(variable.value(), 0))
        problem.solve(IPSOLVE(msg=False, warmStart=warm, **options))
        return problem

    problem = solved(NEW, False)
    cold = problem.solverModel
    problem.solve(IPSOLVE(msg=False, warmStart=True, **options))
    assert_faster(cold, problem.solverModel)
    if options != {"method": "combined"}:  # which needs duals too
        assert_faster(cold, solved(NEW, True, solved(OLD, False)).solverModel)


def pyomo_model(pyo):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(C)), bounds=(0, None))
    model.b = pyo.Param(range(len(A)), initialize=dict(enumerate(OLD)), mutable=True)
    model.cost = pyo.Objective(expr=sum(c * model.x[j] for j, c in enumerate(C)))
    model.rows = pyo.Constraint(
        range(len(A)), rule=lambda m, i: sum(a * m.x[j] for j, a in enumerate(A[i])) <= m.b[i]
    )
    return model


@pytest.mark.parametrize("options", INTERIOR, ids=str)
@pytest.mark.parametrize("same_solver", [True, False])
def test_pyomo(options, same_solver):
    pyo = pytest.importorskip("pyomo.environ")
    from ipsolve.adapters.pyomo import IPSOLVE

    model, solver = pyomo_model(pyo), IPSOLVE(**options)
    if not same_solver:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver.solve(model)
    model.b.store_values(dict(enumerate(NEW)))
    warm = (solver if same_solver else IPSOLVE(**options)).solve(model, warmstart=True)
    assert_faster(solver.solve(model).ipsolve, warm.ipsolve)


def test_ampls_first_guesses():
    pyo = pytest.importorskip("pyomo.environ")
    command = shutil.which("ipsolve", path=Path(sys.executable).parent)
    solver, model, counts = (
        pyo.SolverFactory("asl:ipsolve", executable=command),
        pyomo_model(pyo),
        [],
    )
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    for b in OLD, NEW:
        model.b.store_values(dict(enumerate(b)))
        message = solver.solve(model, options={"method": "combined"}).solver.message
        counts.append(int(re.search(r"(\d+) combined iterations", message)[1]))
    assert model.cost() == pytest.approx(OPTIMUM) and counts[1] < 0.7 * counts[0]


@pytest.mark.parametrize("options", INTERIOR, ids=str)
def test_cvxpy(options):
    cp = pytest.importorskip("cvxpy")
    from ipsolve.adapters.cvxpy import IPSOLVE

    x, b, solver = cp.Variable(len(C), nonneg=True), cp.Parameter(len(A)), IPSOLVE(**options)
    problem, results = cp.Problem(cp.Minimize(C @ x), [A @ x <= b]), []
    for b.value, warm in (OLD, True), (NEW, True), (NEW, False):
        problem.solve(solver=solver, warm_start=warm)
        results.append(problem.solver_stats.extra_stats)
    assert_faster(results[2], results[1])


@pytest.mark.parametrize("suffix", ["json", "csv", "sol"])
def test_linopy(tmp_path, suffix):
    linopy = pytest.importorskip("linopy")
    import xarray

    import ipsolve.adapters.linopy  # noqa: F401

    def solved(b, **files):
        model = linopy.Model()
        x = model.add_variables(0, coords={"j": np.arange(len(C))})
        model.add_constraints((xarray.DataArray(A, dims=("i", "j")) * x).sum("j") <= b)
        model.add_objective((C * x).sum())
        model.solve("ipsolve", solver="ipm", run_crossover="off", **files)
        return model.solver_model

    solved(OLD, basis_fn=(path := tmp_path / f"last.{suffix}"))
    assert_faster(solved(NEW), solved(NEW, warmstart_fn=path))


@pytest.mark.parametrize("method", ["highs", "primal-dual"])
def test_linprogs_x0(method):
    x0, options = linprog(C, A, OLD).x, {"vertex": False}
    cold, warm = (linprog(C, A, NEW, method=method, options=options, x0=x) for x in (None, x0))
    assert warm.fun == pytest.approx(OPTIMUM) and warm.nit < cold.nit
    assert "ignored" not in warm.message
