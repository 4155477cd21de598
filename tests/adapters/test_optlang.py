"""optlang and COBRApy, beside GLPK."""

import copy
import math
import pickle
import random
import subprocess
import sys
from functools import partial
from importlib.resources import files

import numpy as np
import pytest

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis  # noqa: E402
from optlang import glpk_interface  # noqa: E402

from ipsolve import InputError  # noqa: E402
from ipsolve.adapters import optlang as ours  # noqa: E402

GROWTH = 0.8739215069684
TEXTBOOK = str(files("cobra.data") / "textbook.xml.gz")


@pytest.fixture(scope="module")
def textbook():
    return cobra.io.read_sbml_model(TEXTBOOK)


@pytest.fixture
def peer(textbook):
    return textbook.copy()


@pytest.fixture
def network(textbook):
    network = textbook.copy()
    network.solver = "ipsolve"
    assert network.problem is ours
    return network


def workshop(interface, direction="max"):
    """Its optimum, duals and reduced costs are unique in either direction."""
    x, y, z = (interface.Variable(name, lb=0, ub=3) for name in "xyz")
    model = interface.Model()
    model.add(interface.Constraint(x + y + z, lb=1, ub=4, name="hours"))
    model.add(interface.Constraint(x + 3 * (y + 1), ub=12, name="wood"))
    model.objective = interface.Objective(3 * x + 2 * y + z + 7, direction=direction)
    return model


@pytest.mark.parametrize("direction", ["min", "max"])
def test_values_and_signs_are_glpks(direction):
    model, peer = workshop(ours, direction), workshop(glpk_interface, direction)
    assert model.optimize() == peer.optimize() == "optimal"
    assert model.objective.value == pytest.approx(peer.objective.value)
    for name in "primal_values", "reduced_costs", "constraint_values", "shadow_prices":
        assert getattr(model, name) == pytest.approx(getattr(peer, name))


def test_a_network_has_glpks_fluxes_and_prices(network, peer):
    found, known = network.optimize(), peer.optimize()
    assert found.objective_value == pytest.approx(GROWTH)
    assert np.allclose(found.fluxes, known.fluxes)
    for name in "glc__D_e", "o2_e":  # the prices of most others are not unique
        assert found.shadow_prices[name] == pytest.approx(known.shadow_prices[name], abs=1e-9)
    assert found.reduced_costs["ATPM"] == pytest.approx(known.reduced_costs["ATPM"])


def test_a_context_is_undone_and_solves_stay_warm(network, peer):
    network.optimize()
    cold = network.solver.result.pivots
    for model in network, peer:
        with model:
            model.remove_reactions(["PGI"])
            model.add_boundary(model.metabolites.pyr_c, type="demand").lower_bound = 1
            model.reactions.ATPM.add_metabolites({"nadh_c": -0.1, "nad_c": 0.1})
            model.objective = {model.reactions.EX_ac_e: 1}
            model.notes["acetate"] = model.slim_optimize()
    assert network.notes["acetate"] == pytest.approx(peer.notes["acetate"])
    assert network.slim_optimize() == pytest.approx(GROWTH)
    network.reactions.EX_glc__D_e.lower_bound = -9
    assert network.slim_optimize() < GROWTH and network.solver.result.pivots < cold / 5


def edit(model, rng):
    interface, kind = model.interface, rng.randrange(9)
    x, y = rng.sample(list(model.variables), 2)
    row, a, name = rng.choice(list(model.constraints)), rng.randint(-3, 3), f"n{rng.random()}"
    if kind == 0:
        x.set_bounds(-rng.randint(0, 3), rng.randint(0, 3))
    elif kind == 1:
        row.lb, row.ub = None, rng.randint(0, 5)
    elif kind == 2:
        row.set_linear_coefficients({x: a, y: 1})
    elif kind == 3:
        model.add(interface.Constraint(a * x + interface.Variable(name, lb=-1, ub=2), ub=1))
    elif kind == 4 and len(model.constraints) > 2:
        model.remove(row)
        model.add([row][: rng.randrange(2)])
    elif kind == 5 and len(model.variables) > 3:
        model.remove(x)
        model.add([x][: rng.randrange(2)])
    elif kind == 6:
        model.objective = interface.Objective(a * x - y + 1, direction=rng.choice(["min", "max"]))
    elif kind == 7:
        model.objective.set_linear_coefficients({x: a})
    elif kind == 8:
        x.name, row.name = name, name


@pytest.mark.parametrize("seed", range(4))
def test_any_edits_leave_what_a_new_model_would_hold(seed):
    model, rng = workshop(ours), random.Random(seed)
    model.constraints.hours.lb = None  # so that zero is always feasible
    for _ in range(40):
        for _ in range(rng.randint(1, 3)):
            edit(model, rng)
        if rng.random() < 0.2:
            model = pickle.loads(pickle.dumps(model))
        peer = glpk_interface.Model.clone(model)
        assert model.optimize() == peer.optimize() == "optimal"
        assert model.objective.value == pytest.approx(peer.objective.value)
        point = {variable: variable.primal for variable in model.variables}
        for row in model.constraints:
            assert row.primal == pytest.approx(float(row.expression.subs(point)), abs=1e-9)


def test_arithmetic_in_place_reaches_the_solver():
    model = workshop(ours)
    assert model.optimize() == "optimal" and model.objective.value == pytest.approx(18)
    hours, (x, y, z) = model.constraints.hours, (model.variables[name] for name in "xyz")
    hours += 1 - x - ours.Variable("overtime", lb=0, ub=1)  # y + z - overtime <= 3
    model.objective *= 2
    assert model.optimize() == "optimal" and model.objective.value == pytest.approx(2 * 22)
    assert (x.primal, y.primal, z.primal, hours.primal) == pytest.approx((3, 2, 2, 4))


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_has_the_answer_the_settings_and_the_basis(network, copied):
    network.tolerance, network.solver.configuration.timeout = 1e-8, 50
    network.optimize()
    twin = copied(network.solver)
    assert twin.primal_values == network.solver.primal_values
    assert (twin.configuration.timeout, twin.configuration.tolerances.feasibility) == (50, 1e-8)
    assert twin.optimize() == "optimal" and twin.result.pivots == 0
    twin.variables.ATPM.lb = 50
    assert twin.optimize() == "optimal" and twin.objective.value < 0.8
    assert network.slim_optimize() == pytest.approx(GROWTH)


def analyses(model, processes):
    ranges = flux_analysis.flux_variability_analysis(
        model, fraction_of_optimum=0.9, processes=processes
    )
    deleted = flux_analysis.single_gene_deletion(model, processes=processes)
    growth = deleted.growth[np.argsort([min(ids) for ids in deleted.ids])]
    return [*ranges.minimum, *ranges.maximum, *growth, flux_analysis.pfba(model).objective_value]


def test_the_analyses_agree_with_glpk(network, peer):
    assert analyses(network, 1) == pytest.approx(analyses(peer, 1), abs=1e-7, nan_ok=True)


FROM_A_PICKLE = """network = pickle.load(open(sys.argv[2], "rb"))
network.solver = "glpk"
network.solver = "ipsolve"
"""
AS_THE_DEFAULT = """import ipsolve.adapters.optlang, cobra
cobra.Configuration().solver = "ipsolve"
network = cobra.io.read_sbml_model(sys.argv[3])
"""


@pytest.mark.parametrize(
    ("start", "loading"),
    [("spawn", FROM_A_PICKLE), ("fork" if sys.platform == "linux" else "spawn", AS_THE_DEFAULT)],
    ids=["pickle", "default"],
)
def test_a_fresh_process_with_workers_of_its_own(network, peer, tmp_path, start, loading):
    (tmp_path / "network").write_bytes(pickle.dumps(network))
    code = f"""import multiprocessing, pickle, sys
multiprocessing.set_start_method(sys.argv[1])
{loading}
assert network.slim_optimize() > 0 and network.solver.result.status == "optimal"
from cobra.flux_analysis import single_reaction_deletion
found = single_reaction_deletion(network, processes=2)
print(*found.growth[found.ids.map(min).argsort()])"""
    command = [sys.executable, "-c", code, start, tmp_path / "network", TEXTBOOK]
    found = subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=200).stdout
    known = flux_analysis.single_reaction_deletion(peer, processes=1)
    expected = list(known.growth[known.ids.map(min).argsort()])
    assert list(map(float, found.split())) == pytest.approx(expected, abs=1e-7, nan_ok=True)


def test_a_model_with_no_optimum_gives_no_numbers(network):
    with network:
        network.reactions.ATPM.lower_bound = 500
        assert math.isnan(network.slim_optimize())
        with pytest.warns(UserWarning, match="infeasible"):
            solution = network.optimize()
        assert solution.objective_value is None and solution.fluxes.isna().all()
        with pytest.raises(cobra.exceptions.Infeasible):
            network.slim_optimize(error_value=None)
    with network:
        network.reactions.FRD7.upper_bound = network.reactions.SUCDi.upper_bound = math.inf
        network.objective = "FRD7"
        with pytest.raises(cobra.exceptions.Unbounded):
            network.slim_optimize(error_value=None)
    assert network.slim_optimize() == pytest.approx(GROWTH)


def test_a_timeout_gives_no_objective(network):
    network.solver.configuration.timeout = 0
    assert math.isnan(network.slim_optimize()) and network.solver.status == "time_limit"
    assert network.objective.value is None
    network.solver.configuration.timeout = None
    assert network.slim_optimize() == pytest.approx(GROWTH)


def test_a_finer_tolerance_takes_more_iterations(network):
    network.solver.configuration.options.update(method="affine", vertex=False)
    counts = []
    for tolerance in 1e-2, 1e-8:
        twin = network.copy()
        twin.tolerance = tolerance
        assert twin.slim_optimize() == pytest.approx(GROWTH, abs=2 * tolerance)
        counts.append(twin.solver.result.iterations)
    assert counts[0] < counts[1]


def test_options_and_the_log(network, capsys):
    network.solver.configuration.options["method"] = "primal-dual"
    network.solver.configuration.verbosity = 3
    assert network.slim_optimize() == pytest.approx(GROWTH)
    assert (
        network.solver.result.method == "primal-dual" and "primal-dual" in capsys.readouterr().out
    )


def test_integers_are_refused_unless_relaxed():
    model = workshop(ours)
    model.optimize()
    model.variables.y.type = "binary"
    for attempt in model, model, copy.deepcopy(model):
        with pytest.raises(InputError, match="integer"):
            attempt.optimize()
        assert attempt.status is attempt.objective.value is attempt.variables.x.primal is None
    model.configuration.options["relax"] = True
    assert model.optimize() == "optimal"
    model.configuration.options.clear()
    model.remove(model.variables.y)
    assert model.optimize() == "optimal" and model.objective.value == pytest.approx(17)


@pytest.mark.parametrize("sloppy", [False, True])
def test_nonlinear_terms_are_refused(sloppy):
    model = workshop(ours)
    x, y = model.variables.x, model.variables.y
    for expression in x**2, 2 * x * y, x + (y + 1) ** 2, x / y:
        for kind in ours.Objective, partial(ours.Constraint, ub=1):
            with pytest.raises(InputError, match="not linear"):
                kind(expression, sloppy=sloppy)
    with pytest.raises(InputError, match="not linear"):
        model.objective += x * y
    assert model.optimize() == "optimal" and model.objective.value == pytest.approx(18)
