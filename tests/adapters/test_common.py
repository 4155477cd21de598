"""What the adapters share."""

import importlib
import sys
from dataclasses import replace

import pytest

import ipsolve
from ipsolve.result import Status


@pytest.mark.parametrize("extra", ["pulp", "pyomo", "cvxpy", "optlang"])
def test_a_missing_extra_is_named(extra, monkeypatch):
    for name in [name for name in sys.modules if name.startswith(f"{extra}.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, extra, None)
    monkeypatch.delitem(sys.modules, f"ipsolve.adapters.{extra}", raising=False)
    with pytest.raises(ImportError, match=rf"pip install 'ipsolve\[{extra}\]'"):
        importlib.import_module(f"ipsolve.adapters.{extra}")


@pytest.fixture
def stalling(monkeypatch):
    """No small model stalls reliably, so a real answer is relabelled."""

    def solve(model, **options):
        return replace(ipsolve.solve(model, **options), status=Status.STALLED)

    monkeypatch.setattr("ipsolve.adapters._common.solve", solve)


def test_a_stall_in_linprog(stalling):
    result = ipsolve.linprog([1], bounds=(2, 3))
    assert (result.status, result.success, result.x) == (4, False, [2])


def test_a_stall_in_pulp(stalling):
    pulp = pytest.importorskip("pulp")
    from ipsolve.adapters.pulp import IPSOLVE

    outcome = pulp.LpProblem().solve(IPSOLVE())
    assert outcome == 0 or outcome.status.name == "NumericalError"  # in PuLP 3, and in 4


def test_a_stall_in_pyomo(stalling):
    pyo = pytest.importorskip("pyomo.environ")
    from ipsolve.adapters.pyomo import IPSOLVE

    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(2, 3))
    model.goal = pyo.Objective(expr=model.x)
    solver = IPSOLVE().solve(model).solver
    assert (solver.status, solver.termination_condition) == ("warning", "minStepLength")
    assert model.x.value == 2


def test_a_stall_in_cvxpy(stalling):
    cp = pytest.importorskip("cvxpy")
    from ipsolve.adapters.cvxpy import IPSOLVE

    with pytest.raises(cp.SolverError, match="failed"):
        cp.Problem(cp.Minimize(cp.Variable(nonneg=True))).solve(solver=IPSOLVE())


def test_pulps_options_without_effect_are_named(capsys):
    pulp = pytest.importorskip("pulp")
    from ipsolve.adapters.pulp import IPSOLVE

    pulp.LpProblem().solve(IPSOLVE(gapRel=0.1, keepFiles=False))
    assert "without effect in ipsolve: gapRel\n" in capsys.readouterr().out
