import pickle
import runpy

import numpy as np
import pytest
from command import EXAMPLES
from pytest import approx

from ipsolve import InputError

linopy = pytest.importorskip("linopy")

from ipsolve.adapters.linopy import solve  # noqa: E402


def plan(sense="min"):
    model, hours = linopy.Model(), [np.arange(4)]
    x = model.add_variables(0, 5, coords=hours, name="x")
    y = model.add_variables(0, coords=hours, name="y")
    demand = x.lower + np.array([3, 6, 7, 4])
    model.add_constraints(x + y >= demand, name="demand", mask=demand != 6)
    model.add_constraints(x.sum() <= 11.5, name="fuel")
    model.add_constraints(y.isel(dim_0=0) == 1, name="contract")
    cost = (x * (x.lower + np.array([1, 2, 3, 4]))).sum() + 9 * y.sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


@pytest.mark.parametrize("sense", ["min", "max"])
def test_agrees_with_highs(sense):
    ours, theirs = plan(sense), plan(sense)
    assert solve(ours) == theirs.solve("highs", io_api="direct") == ("ok", "optimal")
    assert ours.objective.value == approx(theirs.objective.value)
    for name in "xy":
        assert ours.solution[name].values == approx(theirs.solution[name].values)
    for name in ("demand", "fuel", "contract"):
        assert ours.dual[name].values == approx(theirs.dual[name].values, nan_ok=True)


def test_no_point_is_not_ok(capsys):
    assert solve(plan(), time_limit=0, verbose=True) == ("warning", "time_limit")
    assert "time limit" in capsys.readouterr().out
    model = plan()
    model.add_constraints(model.variables["x"].sum() >= 12)
    assert solve(model) == ("warning", "infeasible")


def test_integers_and_squares_are_refused():
    model = plan()
    switch = model.add_variables(binary=True)
    model.add_constraints(switch >= 0.5)
    with pytest.raises(InputError, match="relax=True"):
        solve(model)
    assert solve(model, relax=True) == ("ok", "optimal")
    model.add_objective(switch * switch, overwrite=True)
    with pytest.raises(InputError, match="quadratic"):
        solve(model, relax=True)


def test_the_pypsa_example():
    pytest.importorskip("pypsa")
    network = runpy.run_path(str(EXAMPLES / "pypsa_network.py"))["network"]
    assert network.objective == approx((50 + 50 + 20) * 1 + (30 + 50) * 70)
    assert network.buses_t.marginal_price["city"].tolist() == approx([1, 70, 70])


def test_by_name_with_a_log_and_a_basis(tmp_path):
    ours, theirs, log, basis = plan(), plan(), tmp_path / "log", tmp_path / "plan.bas"
    theirs.solve("highs")
    assert ours.solve("ipsolve", log_fn=log, basis_fn=basis, threads=0) == ("ok", "optimal")
    assert ours.objective.value == approx(theirs.objective.value)
    assert "optimal" in log.read_text()
    for start, pivots in (basis, False), (None, True):
        theirs.solve(solver_name="ipsolve", warmstart_fn=start, presolve="off")
        assert (theirs.solver_name, theirs.solver_model.pivots > 0) == ("ipsolve", pivots)


@pytest.mark.parametrize("options", [{}, {"iis": True}])
def test_conflicts_are_of_our_solve_and_in_linopys_labels(options):
    model = plan()
    model.solve("highs")
    cap = model.add_constraints(model["y"].isel(dim_0=0) <= 0.5, name="cap")
    assert model.solve("ipsolve", **options) == ("warning", "infeasible")
    contract = model.constraints["contract"]
    assert model.compute_infeasibilities() == [contract.labels.item(), cap.labels.item()]
    assert "cap" in model.format_infeasibilities()
    solve(model, repair=True, repair_weights={"contract": np.inf})
    assert [move.owner for move in model.solver_model.repair.moves] == [cap.labels.item()]
    assert pickle.loads(pickle.dumps(model.solver_model)).repair.total == approx(0.5)


def scaled(need, freeze=False):
    model = linopy.Model()
    coal = model.add_variables(0, 3, name="coal", scaling=0.7)
    wind = model.add_variables(0, 1, name="wind", scaling=1e4)
    model.add_constraints(coal + wind >= need, name="demand", scaling=1e-3, freeze=freeze)
    model.add_objective(30 * coal + wind, scaling=0.01)
    return model


@pytest.mark.parametrize("freeze", [False, True])
@pytest.mark.parametrize(
    ("cheap", "move"), [("demand", (9, 4)), ("coal", (3, 8)), ("wind", (1, 6))]
)
def test_conflicts_and_repairs_are_in_the_users_units(cheap, move, freeze):
    model = scaled(9, freeze)
    solve(model, iis=True, repair=True, repair_weights={cheap: 1e-3})
    iis, repair = model.solver_model.iis.model, model.solver_model.repair
    assert (iis.A.toarray().tolist(), *iis.row_lower, *iis.upper) == ([[1, 1]], 9, 3, 1)
    assert [(it.before, it.after) for it in repair.moves] == [approx(move)]
    assert repair.result.objective == approx(repair.result.x @ [30, 1])


@pytest.mark.parametrize("options", [{}, {"iis": True}, {"ranging": True}, {"exact": True}])
def test_scaling_changes_no_answer(options):
    solve(model := scaled(2.5), **options)
    values = model.objective.value, *(model.solution[name] for name in ("coal", "wind"))
    assert [*map(float, values), float(model.dual["demand"])] == approx([46, 1.5, 1, 30])
    if "exact" in options:
        assert model.solver_model.exact.objective == 46


def test_arguments_without_effect_are_named(capsys):
    (model := plan()).solve("ipsolve", io_api="lp", random_seed=0, log_to_console=True)
    warning = "without effect in ipsolve: io_api, random_seed"
    assert model.solver_model.warnings == (warning,)
    assert warning in capsys.readouterr().out
