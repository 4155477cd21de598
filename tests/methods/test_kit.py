"""A method of one's own, from Python: the manual's examples, and methods that misbehave."""

import pickle
import re
import runpy
import sys
from copy import deepcopy
from functools import partial
from itertools import islice

import numpy as np
import pytest
from command import DIET, EXAMPLES, highs
from oracle import awkward_model

from ipsolve import InputError, Solver, kit, read, solve
from ipsolve.generators.dense import dense_problem
from ipsolve.kit import Iterate, Rules

path_following = runpy.run_path(str(EXAMPLES / "path_following.py"))["path_following"]
by_phase = runpy.run_path(str(EXAMPLES / "own_rules.py"))["by_phase"]
DENSE = dense_problem(6, 15)


def zeros(model):
    return np.zeros(model.shape[1]), np.zeros(model.shape[0])


def test_the_kit_has_the_members_that_the_manual_names():
    def public(kind):
        return {name for name in (*vars(kind), *kind.__annotations__) if name[0] != "_"}

    assert {name: public(getattr(kit, name)) for name in kit.__all__} == {
        "Iterate": {"x", "y", "step"},
        "Rules": {"weights", "beta"},
        "System": {"factor", "solve", "solve_all"},
    }


@pytest.mark.parametrize(("file", "most_lines"), [("own_rules.py", 5), ("path_following.py", 40)])
def test_the_manual_shows_the_examples(file, most_lines):
    manual = (EXAMPLES.parent / "docs" / "own-method.md").read_text(encoding="utf-8")
    _, code = (EXAMPLES / file).read_text(encoding="utf-8").split("\n\n", 1)
    assert f"```python\n{code}```" in manual
    assert len(re.findall(r"(?m)^.+$", code)) <= most_lines


@pytest.mark.parametrize("method", [path_following, by_phase])
def test_the_examples_reach_any_status(method):
    seen = set()
    for seed in range(12):
        model, status, objective = awkward_model(seed)
        result = solve(model, method=method)
        assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-5))
        seen.add(status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_a_method_has_parameters_and_further_questions():
    model, optimum = read(DIET), highs(DIET).getObjectiveValue()
    slow, fast = (solve(model, partial(path_following, sigma=sigma)) for sigma in (0.5, 0.1))
    assert (slow.objective, fast.objective) == pytest.approx((optimum, optimum))
    assert slow.iterations > fast.iterations
    assert pickle.loads(pickle.dumps(fast)).method == "path_following"
    assert Solver(model, method=path_following, ranging=True).solve().ranging
    infeasible = read(EXAMPLES / "infeasible.lp")
    least = solve(infeasible, repair=True).repair.total
    assert solve(infeasible, path_following, repair=True).repair.total == pytest.approx(least)
    with pytest.raises(InputError, match="gamma does not apply to path_following"):
        solve(model, path_following, gamma=0.5)


@pytest.mark.parametrize("options", [{}, {"as_published": True}, {"gamma": 0.5}])
def test_rules_that_change_nothing_are_the_combined_method(options, monkeypatch):
    monkeypatch.setattr("ipsolve.methods.affine.beta.RETREAT_BETA", 0.0)  # a user's β has none
    same = Rules(weights=lambda distances: distances**2, beta=lambda best, entering: best)
    ours, theirs = solve(DENSE, "combined", **options), solve(DENSE, same, **options)
    assert ours.iterations == theirs.iterations
    assert np.array_equal(ours.x, theirs.x)


def test_the_rule_chooses_beta():
    lines = []
    solve(DENSE, by_phase, callback=lines.append)
    assert {(line.phase, line.beta) for line in lines[1:]} == {("enter", 1.0), ("optimise", 0.1)}


def test_entering_ends_also_where_the_rows_become_a_penalty(public_data):
    assert solve(read(public_data / "netlib" / "stocfor1.mps.bz2"), by_phase).status == "optimal"


def test_a_function_named_as_one_of_ours_runs_itself():
    def simplex(model, system):
        yield from path_following(model, system)

    result = solve(DENSE, simplex)
    assert (result.status, result.method, result.pivots) == ("optimal", "own simplex", 0)


def test_the_system_solves_its_equations_whatever_the_driver_does_between_iterates():
    random, errors = np.random.default_rng(0), []

    def method(model, system):
        (m, n), A = model.shape, model.A.toarray()
        d, delta = random.uniform(0.5, 2, n), random.uniform(0, 1, m)
        K = np.block([[-np.diag(1 / d), A.T], [A, np.diag(delta)]])
        iterates = list(islice(path_following(model, system), 14))
        system.factor(d, delta)
        d[:] = delta[:] = np.nan
        for iterate in iterates:
            yield iterate
            sides = random.normal(size=(5, n + m))
            solutions = system.solve_all([(side[:n], list(side[n:])) for side in sides])
            errors.append(
                np.abs(K @ np.array([np.append(*s) for s in solutions]).T - sides.T).max()
            )

    # So fine a tolerance makes the driver project on the optimal face, and then go on.
    assert solve(DENSE, method, tol=1e-300).factorizations > 13 + 2
    assert len(errors) >= 13 and max(errors) < 1e-8


def test_writing_to_every_array_changes_neither_the_model_nor_the_answer():
    def vandal(model, system):
        honest = deepcopy(model)
        for array in (model.c, model.row_lower, model.row_upper, model.lower, model.upper):
            array[:] = 7
        model.A.data[:], model.A.indices[:], model.A.indptr[:] = 0, 10**9, -1
        for iterate in path_following(honest, system):
            x, y = iterate.x.copy(), iterate.y.copy()
            yield Iterate(x, y)
            x[:] = y[:] = np.nan

    model, plain = deepcopy(DENSE), {"presolve": False, "scale": False}
    result = solve(model, vandal, **plain)
    assert pickle.dumps(model) == pickle.dumps(deepcopy(DENSE))
    assert result.status == "optimal"
    assert np.array_equal(result.x, solve(DENSE, path_following, **plain).x)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e308, -1e308, 1e150, 0, 1])
@pytest.mark.parametrize("spoilt", ["x", "y", "xy"])
def test_nonsense_stalls(value, spoilt):
    def method(model, system):
        x, y = map(list, zeros(model))
        while True:
            yield Iterate(x, y)
            x, y = [value * ("x" in spoilt)] * len(x), [value * ("y" in spoilt)] * len(y)

    assert solve(DENSE, method).status == "stalled"


def test_a_method_that_ends_and_a_rule_that_breaks_down_stall():
    assert solve(DENSE, lambda model, _: iter([Iterate(*zeros(model))])).status == "stalled"
    assert solve(DENSE, Rules(beta=lambda best, entering: np.nan)).status == "stalled"


def yielding(make):
    def method(model, system):
        yield Iterate(*zeros(model))
        yield make(*zeros(model), system)

    return method


def never_yields(model, system):
    while True:
        system.factor(np.ones(len(model.c)))


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (yielding(lambda x, y, system: 1 / 0), "ZeroDivisionError"),
        (yielding(lambda x, y, system: sys.exit(0)), "SystemExit"),
        (yielding(lambda x, y, system: [x, y]), "must yield a kit.Iterate, not list"),
        (
            yielding(lambda x, y, system: Iterate(y, y)),
            r"x must have the shape \(15,\), not \(6,\)",
        ),
        (yielding(lambda x, y, system: Iterate(x, y[:, None])), "y must have the shape"),
        (yielding(lambda x, y, system: Iterate(x * 1j, y)), "x must be real, not complex"),
        (yielding(lambda x, y, system: Iterate(x, None)), "y must be real, not NoneType"),
        (yielding(lambda x, y, system: Iterate(x, y, "long")), "step must be real"),
        (yielding(lambda x, y, system: system.solve(x, y)), "call system.factor before"),
        (yielding(lambda x, y, system: system.factor(y)), "weights must have the shape"),
        (yielding(lambda x, y, system: system.factor(x - 1)), "must not be negative"),
        (yielding(lambda x, y, system: system.factor(x, x)), "regularisation must have the shape"),
        (yielding(lambda x, y, system: system.factor(x) or system.solve(y, x)), "c must have"),
        (never_yields, "1000 factorisations with no yield"),
        (Rules(beta=lambda best, entering: "high"), "beta must be real"),
        (Rules(beta=lambda best, entering: -1), "beta must not be negative"),
        (Rules(weights=lambda distances: distances[1:]), "weights must have the shape"),
        (Rules(weights=lambda distances: distances.nothing), "AttributeError"),
        (Rules(beta=0.5), "a kit.Rules of functions"),
        (lambda model, system: Iterate(*zeros(model)), "must be a generator, but returned Iterate"),
        (lambda model, system: iter(()), "ended before it yielded"),
        (lambda model, system: iter([Iterate([np.nan] * 15, [0] * 6)]), "x must be finite"),
        (lambda model: None, "takes 1 positional argument"),
        (5, "unknown method 5"),
    ],
)
def test_a_mistake_is_named(method, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        solve(DENSE, method)
    assert refusal.value.file in (__file__, None)


def test_an_interrupt_in_the_method_keeps_the_best_point():
    def interrupt(*_):
        raise KeyboardInterrupt

    assert solve(DENSE, yielding(interrupt)).status == "interrupted"
