import numpy as np
import pytest
from pytest import approx

from ipsolve import InputError

pyo = pytest.importorskip("pyomo.environ")

from pyomo import gdp, kernel  # noqa: E402

from ipsolve.adapters.pyomo import IPSOLVE  # noqa: E402

SENSES = [pyo.minimize, pyo.maximize]


def with_suffixes():
    model = pyo.ConcreteModel()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def random_model(seed, sense=pyo.minimize):
    rng, model = np.random.default_rng(seed), with_suffixes()
    model.x = pyo.Var(range(8), bounds=(-1, 2))
    model.fixed = pyo.Var(initialize=0.5)
    model.fixed.fix()
    model.limit = pyo.Param(initialize=4, mutable=True)
    sums = [sum(a * model.x[j] for j, a in enumerate(r)) for r in rng.normal(size=(7, 8)).tolist()]
    model.goal = pyo.Objective(expr=sums[0] + 7 + model.fixed, sense=sense)
    model.rows = pyo.ConstraintList()
    model.rows.add(sums[1] == 0.1)
    model.rows.add(sums[2] + 3 <= model.limit)
    model.rows.add(model.fixed * sums[3] >= -1)
    for total in sums[4:]:
        model.rows.add((-1, total + model.fixed, 1))
    model.off = pyo.Constraint(expr=model.x[0] ** 2 >= 100)
    model.off.deactivate()
    return model


def answer(model):
    x, rows = list(model.x.values()), model.rows.values()
    return [model.goal(), *(v.value for v in x), *map(model.rc.get, x), *map(model.dual.get, rows)]


def ending(model, **keywords):
    return pyo.SolverFactory("ipsolve").solve(model, **keywords).solver.termination_condition


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_highs(seed, sense):
    pytest.importorskip("highspy")
    ours, theirs = random_model(seed, sense), random_model(seed, sense)
    results = pyo.SolverFactory("ipsolve").solve(ours, tee=True)
    pyo.assert_optimal_termination(results)
    pyo.SolverFactory("appsi_highs").solve(theirs)
    assert answer(ours) == approx(answer(theirs), abs=1e-6)
    assert results.problem.lower_bound == results.problem.upper_bound == approx(theirs.goal())


@pytest.mark.parametrize("sense", SENSES)
def test_duals_are_the_objectives_rates_of_change(sense):
    model, sign = with_suffixes(), int(sense)
    model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.goal = pyo.Objective(expr=sign * (2 * model.x[0] + 5 * model.x[1]) + 1, sense=sense)
    model.rows = pyo.ConstraintList()
    model.rows.add(model.x[0] + model.x[1] >= 3)
    assert ending(model) == "optimal"
    assert answer(model) == approx([sign * 6 + 1, 3, 0, 0, sign * 3, sign * 2], abs=1e-7)


@pytest.mark.parametrize("by_name", [False, True])
def test_loading_later(by_name):
    now, later = random_model(0), random_model(0)
    IPSOLVE().solve(now)
    results = IPSOLVE().solve(later, load_solutions=False, symbolic_solver_labels=by_name)
    assert later.x[0].value is None
    assert ("x[0]" in results.solution(0).variable) == by_name
    later.solutions.load_from(results)
    assert answer(later) == answer(now)


def test_infeasible_and_unbounded_load_nothing():
    model = random_model(0)
    model.limit = -1000
    assert ending(model) == "infeasible"
    model.x.setlb(None)
    model.x.setub(None)
    assert ending(model) == "unbounded"
    assert model.x[0].value is None


def test_a_row_of_fixed_variables_still_counts():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=model.x >= 1)
    model.x.fix(2)
    assert ending(model) == "optimal"
    model.x.fix(0)
    assert ending(model) == "infeasible"


def test_a_block_without_an_objective():
    model = random_model(0)
    model.part = pyo.Block()
    model.part.row = pyo.Constraint(expr=2 * model.x[0] == 3)
    assert ending(model.part) == "optimal"
    assert (model.x[0].value, model.x[1].value) == (approx(1.5), None)


def test_every_way_of_giving_options():
    model = random_model(0)
    assert ending(model, timelimit=0) == "maxTimeLimit"
    assert ending(model, max_iterations=1) == "maxIterations"
    assert ending(model, options={"max_iterations": 1}) == "maxIterations"
    assert ending(model, options_string="max_iterations=1") == "maxIterations"
    assert ending(model, feasible_only=True) == "feasible"
    with pyo.SolverFactory("ipsolve", max_iterations=1) as solver:
        assert solver.available()
        assert pyo.check_optimal_termination(solver.solve(model, max_iterations=99))
        assert solver.solve(model).solver.status == "aborted"
        solver.options["max_iterations"] = 99
        assert pyo.check_optimal_termination(solver.solve(model))
    with pytest.raises(InputError, match="unknown option 'mipgap'"):
        ending(model, options={"mipgap": 0.1})


def test_integers_are_refused_unless_relaxed_or_fixed():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.Binary)
    model.goal = pyo.Objective(expr=2 * model.x[0] + model.x[1], sense=pyo.maximize)
    model.row = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1.5)
    with pytest.raises(InputError, match="relax=True"):
        ending(model)
    assert ending(model, relax=True) == "optimal"
    assert model.goal() == approx(2.5)
    model.x.fix(0)
    assert ending(model) == "optimal"


@pytest.mark.parametrize(
    "component",
    [
        lambda x: pyo.Constraint(expr=x[0] * x[1] <= 1),
        lambda x: pyo.Constraint(expr=abs(x[0]) <= 1),
        lambda x: pyo.Objective(expr=x[0] ** 2),
        lambda x: pyo.SOSConstraint(var=x, sos=1),
        lambda x: gdp.Disjunction(expr=[[x[0] <= 0], [x[0] >= 1]]),
    ],
)
def test_what_is_not_linear_is_refused_by_name(component):
    model = random_model(0)
    model.goal.deactivate()
    model.culprit = component(model.x)
    with pytest.raises(InputError, match=r"culprit.* is not linear"):
        ending(model, relax=True)


def test_two_objectives_and_abstract_models_are_refused():
    model = random_model(0)
    model.second = pyo.Objective(expr=model.x[0])
    with pytest.raises(InputError, match="2 active objectives"):
        ending(model)
    with pytest.raises(InputError, match="create_instance"):
        ending(pyo.AbstractModel())


def workshop():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.profit = pyo.Objective(expr=3 * model.x[0] + 2 * model.x[1], sense=pyo.maximize)
    model.hours = pyo.Constraint(expr=model.x[0] + model.x[1] <= 4)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def test_what_scripts_expect_of_any_solver(capsys):
    results = pyo.SolverFactory("ipsolve", executable=None).solve(workshop(), tee=True)
    assert results.solver.time > 0 and "optimal" in capsys.readouterr().out


def test_the_newer_interface():
    pytest.importorskip("ipsolve.adapters._pyomo_contrib", exc_type=ImportError)
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.util import NoDualsError, NoOptimalSolutionError

    model, solver = workshop(), SolverFactory("ipsolve")
    results = solver.solve(model, tee=True, solver_options={"method": "combined"})
    assert (results.incumbent_objective, model.x[0].value) == pytest.approx((12, 4))
    assert results.solution_loader.get_duals()[model.hours] == pytest.approx(3)
    if hasattr(results.solution_loader, "load_import_suffixes"):  # from Pyomo 6.10.1
        assert model.dual[model.hours] == pytest.approx(3)
    assert results.solution_loader.get_reduced_costs([model.x[1]])[model.x[1]] == pytest.approx(-1)
    model.x[0].setlb(5)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model)
    quietly = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    results = solver.solve(model, **quietly)
    assert results.termination_condition.name == "provenInfeasible"
    with pytest.raises(NoDualsError):
        results.solution_loader.get_duals()


def packing():
    model, random = with_suffixes(), np.random.default_rng(0)
    model.x = pyo.Var(range(20), bounds=(0, None))
    model.goal = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    A = random.uniform(0.1, 1, (20, 20))
    model.rows = pyo.Constraint(range(20), rule=lambda m, i: A[i] @ [*m.x.values()] <= 1)
    return model


@pytest.mark.parametrize(
    "keywords",
    [
        {"solver_options": {"time_limit": 50, "threads": 0, "presolve": "off"}},
        {"options": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-9}},
        {"options": {"solver": "simplex", "output_flag": False, "mip_rel_gap": 0.1}},
        {"raise_exception_on_nonoptimal_result": True},
    ],
)
def test_calls_for_highs_survive_a_change_of_name(keywords):
    if "highs" not in pyo.SolverFactory:
        pytest.skip("this Pyomo has no solver of that name")
    ours, theirs = packing(), packing()
    pyo.SolverFactory("highs").solve(theirs, **keywords)
    results = pyo.SolverFactory("ipsolve").solve(ours, **keywords)
    assert ours.goal() == approx(theirs.goal())
    is_interior = keywords.get("options", {}).get("solver") == "ipm"
    assert (results.ipsolve.basis is None) == is_interior


def test_the_config_counts():
    solver = IPSOLVE()
    solver.config.time_limit = 0
    assert solver.solve(packing()).solver.termination_condition == "maxTimeLimit"


def test_a_warm_start_needs_no_pivot():
    model, solver = packing(), IPSOLVE()
    assert solver.solve(model).solver.iterations > 0
    model.idle = pyo.Constraint(expr=model.x[0] + model.x[1] <= 99)
    assert solver.solve(model, warmstart=True).solver.iterations == 0


def test_conflicts_and_repairs_hold_components():
    model = packing()
    model.demand = pyo.Constraint(expr=model.x[3] >= 50)
    weights = pyo.ComponentMap([(model.rows, np.inf), (model.x, np.inf), (model.demand, 5)])
    found = IPSOLVE().solve(model, iis=True, repair=True, repair_weights=weights).ipsolve
    assert found.iis.constraints[-1] is model.demand
    assert list(found.iis.model.row_names) == [row.name for row in found.iis.constraints]
    assert all(variable.parent_component() is model.x for variable in found.iis.variables)
    assert [move.owner for move in found.repair.moves] == [model.demand]
    with pytest.raises(InputError, match="names dmand"):
        IPSOLVE().solve(model, repair=True, repair_weights={"dmand": 1})


@pytest.mark.parametrize("loads", [True, False])
def test_a_kernel_block(loads):
    block = kernel.block()
    block.x = kernel.variable_list([kernel.variable(lb=0), kernel.variable(lb=0, ub=1)])
    block.need = kernel.linear_constraint(list(block.x), [1, 2], lb=4)
    block.cost = kernel.objective(3 * block.x[0] + block.x[1])
    block.dual = kernel.suffix(direction=kernel.suffix.IMPORT)
    results = IPSOLVE().solve(block, load_solutions=loads)
    assert (block.x[0].value is not None) == loads
    block.load_solution(results.solution[0])
    assert ([x.value for x in block.x], block.dual[block.need]) == (approx([2, 1]), approx(3))
    block.pick = kernel.sos1(list(block.x))
    with pytest.raises(InputError, match="pick is not linear"):
        IPSOLVE().solve(block)


def test_an_infinite_parameter_takes_a_limit_away_or_is_refused_by_name():
    model = workshop()
    model.spare = pyo.Param(initialize=np.inf, mutable=True)
    model.under = pyo.Constraint(expr=model.x[0] <= model.x[1] + model.spare)
    model.over = pyo.Constraint(expr=model.x[1] + model.spare >= 1)
    assert (ending(model), model.profit()) == ("optimal", approx(12))
    spare, x = model.spare, model.x[0]
    for rule in x + spare <= 1, x + spare == 1, x + spare - spare >= 0, spare * x <= 1:
        model.culprit = pyo.Constraint(expr=rule)
        with pytest.raises(InputError, match="culprit has"):
            ending(model)
        model.del_component("culprit")


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_a_variable_with_only_zero_coefficients_gets_a_value(domain):
    model = workshop()
    model.price = pyo.Param(initialize=0, mutable=True)
    model.idle = pyo.Var(range(4), domain=domain, bounds=(1.5, 3))
    model.profit.expr += model.price * model.idle[0]
    model.row = pyo.Constraint(expr=model.price * model.idle[1] + model.x[0] <= 9)
    model.even = pyo.Constraint(expr=model.idle[2] + model.x[0] <= 9 + model.idle[2])
    assert (ending(model), model.profit()) == ("optimal", approx(12))
    assert all(1.5 <= model.idle[k].value <= 3 and model.idle[k].value in domain for k in range(3))
    assert model.idle[3].value is None


def test_a_repair_moves_the_limit_that_was_written():
    model = workshop()
    model.x[1].fix(1)
    model.hours.set_value(model.x[0] + model.x[1] + 5 <= 4)
    weights = {"x": np.inf}
    (move,) = IPSOLVE().solve(model, repair=True, repair_weights=weights).ipsolve.repair.moves
    assert (move.side, move.before, move.after) == ("upper", 4, approx(6))


def test_a_solve_makes_old_values_stale_and_the_newer_interface_keeps_its_log():
    model = workshop()
    ending(model)
    assert not model.x[0].stale
    ending(model, load_solutions=False)
    assert model.x[0].stale
    pytest.importorskip("ipsolve.adapters._pyomo_contrib", exc_type=ImportError)
    from pyomo.contrib.solver.common.factory import SolverFactory

    for loads in True, False:
        results = SolverFactory("ipsolve").solve(model, load_solutions=loads, working_dir=".")
        assert model.x[0].stale != loads
        assert "optimal" in results.solver_log and "ipsolve: working_dir" in results.solver_log


def test_options_without_effect_are_named():
    def warnings(**keywords):
        return IPSOLVE().solve(workshop(), **keywords).ipsolve.warnings

    assert warnings(keepfiles=False, options={"simplex_iteration_limit": 999}) == ()
    assert warnings(
        keepfiles=True, options={"mip_rel_gap": 0}, warmstart=True, method="newton-projection"
    ) == ("without effect in ipsolve: mip_rel_gap, keepfiles, the warm start",)
