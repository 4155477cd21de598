"""The energy modellers' tools, with `ipsolve` as the solver's name. `check` installs them."""

import os
import runpy
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

pytestmark = pytest.mark.filterwarnings("ignore")


def tool(name, adapter):
    found = pytest.importorskip(name)
    import_module(f"ipsolve.adapters.{adapter}")
    return found


def network():
    pypsa, random = tool("pypsa", "linopy"), np.random.default_rng(0)
    n = pypsa.Network(snapshots=range(12))
    n.add("Bus", ["a", "b", "c"])
    ends = {"bus0": ["a", "b", "c"], "bus1": ["b", "c", "a"]}
    n.add("Line", ["ab", "bc", "ca"], **ends, x=0.1, r=0.01, s_nom=60)
    n.add("Generator", "wind", bus="a", p_nom=150, p_max_pu=random.random(12), marginal_cost=1)
    n.add("Generator", "gas", bus="c", p_nom_extendable=True, capital_cost=9, marginal_cost=70)
    n.add("StorageUnit", "store", bus="b", p_nom=20, max_hours=3, efficiency_store=0.9)
    n.add("Load", "homes", bus="c", p_set=random.uniform(40, 120, 12))
    return n


def variant(name, n, **solver):
    if name == "plain":
        n.optimize(**solver)
    elif name == "rolling":
        n.optimize.optimize_with_rolling_horizon(horizon=4, **solver)
    elif name == "secure":
        n.optimize.optimize_security_constrained(**solver)
    else:
        n.optimize(**solver)
        n.optimize.optimize_mga(slack=0.05, **solver)
        return n.generators.p_nom_opt["gas"]
    return n.objective


@pytest.mark.parametrize("name", ["plain", "rolling", "secure", "alternatives"])
def test_pypsa(name):
    ours, options = network(), {"threads": 2, "solver": "ipm", "random_seed": 1}
    found = variant(name, ours, solver_name="ipsolve", solver_options=options)
    assert ours.model.solver_name == "ipsolve"
    assert found == approx(variant(name, network(), solver_name="highs"), rel=1e-6)


def test_pypsa_names_a_conflict(tmp_path):
    n = network()
    n.generators.loc["gas", "p_nom_max"] = 1
    outcome = n.optimize(solver_name="ipsolve", log_fn=tmp_path / "log")
    assert outcome == ("warning", "infeasible") and "infeasible" in (tmp_path / "log").read_text()
    assert "Bus-nodal_balance" in n.model.format_infeasibilities()


@pytest.mark.parametrize("example", ["national_scale", "urban_scale"])
def test_calliope(example):
    calliope, costs = tool("calliope", "pyomo"), []
    for solver in "ipsolve", "cbc":
        model = getattr(calliope.examples, example)()
        model.build()
        model.solve(solver=solver)
        costs.append(model.results.cost.sum().item())
    assert costs[0] == approx(costs[1], rel=1e-6)


OEMOF_EXAMPLES = sorted(Path(os.environ.get("OEMOF_SOURCE", "absent")).glob("examples/*/*.py"))


@pytest.mark.parametrize("script", OEMOF_EXAMPLES, ids=lambda script: script.stem)
def test_oemof(script, monkeypatch, tmp_path):
    """Each runs to its end on our answer. Integers are relaxed for both solvers."""
    solph, costs = tool("oemof.solph", "pyomo"), []
    solve = solph.Model.solve

    def with_both(model, solver=None, cmdline_options=None, **others):
        model.relax_problem()
        solve(model, solver="highs")
        costs.append(model.objective())
        results = solve(model, solver="ipsolve", **others)
        assert model.objective() == approx(costs[-1], rel=1e-6, abs=1e-6)
        return results

    monkeypatch.setattr(solph.Model, "solve", with_both)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    try:
        runpy.run_path(str(script))["main"]()
    except ModuleNotFoundError as absent:
        pytest.skip(str(absent))
    except ValueError as error:  # one example's report fails so after any solver
        if "using all scalar values" not in str(error):
            raise
    assert costs
