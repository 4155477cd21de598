"""Each presolve rule on the smallest model that needs it, and on models at the edges."""

import numpy as np
import pytest
from scipy import sparse
from test_presolve import INF, error, is_farkas, is_ray, optimum

from ipsolve import read
from ipsolve.model import Model
from ipsolve.prepare.presolve import presolve

# No rule applies to this model, so what is added to it shows one rule at a time.
CORE = np.array([[1, 2, 3, 1, 2], [3, 1, 1, 2, 5], [2, 5, 1, 4, 1]], dtype=float)
COST = [1, 2, 3, 4, 5]


def core_with(rows=(), columns=()):
    """Add columns (entries, cost, lower, upper), then rows (entries, lower, upper)."""
    A = np.column_stack([CORE, *(column[0] for column in columns)])
    A = np.vstack([A, *(row[0] for row in rows)])
    b = list(CORE.sum(axis=1))
    return Model(
        COST + [column[1] for column in columns],
        A,
        b + [row[1] for row in rows],
        b + [row[2] for row in rows],
        [0] * 5 + [column[2] for column in columns],
        [3] * 5 + [column[3] for column in columns],
    )


DENSE = [7, 1, 4]
RULES = {
    "none": (core_with(), (3, 5)),
    "empty row": (core_with([([0] * 5, -1, 0)]), (3, 5)),
    "free row": (core_with([([1, 1, 2, 1, 1], -INF, INF)]), (3, 5)),
    "singleton row": (core_with([([0, -2, 0, 0, 0], -2, INF)]), (3, 5)),
    "redundant row": (core_with([([1, 1, 1, 1, -1], -3, 12)]), (3, 5)),
    "forcing row": (
        core_with([([0] * 5 + [1, -1], -INF, -1)], [(DENSE, -1, 0, 1), ([0, 0, 1], 1, 0, 1)]),
        (3, 5),
    ),
    "duplicate row": (core_with([(-2 * CORE[0], -20, -18)]), (3, 5)),
    "dependent equation": (core_with([(CORE[0] - CORE[1] + CORE[2], 10, 10)]), (3, 5)),
    "doubleton equation": (core_with([([1, 0, 0, 0, 0, 2], 1, 1)], [(DENSE, 1, 0, 9)]), (3, 5)),
    "fixed column": (core_with(columns=[(DENSE, 1, 0.1, 0.1)]), (3, 5)),
    "empty column": (core_with(columns=[([0, 0, 0], -1, 0, 2)]), (3, 5)),
    "slack column": (core_with(columns=[([0, 1, 0], 0, 0, 1)]), (3, 5)),
    "free singleton": (core_with(columns=[([0, 1, 0], 1, -INF, INF)]), (2, 5)),
    "implied-free singleton": (core_with(columns=[([0, 1, 0], 1, -50, 50)]), (2, 5)),
    "free column": (core_with(columns=[(DENSE, 1, -INF, INF)]), (2, 5)),
    "tight row of two entries": (
        core_with(
            [([-1, 0, 0, 0, 0, 2], 0, INF), ([1, 3, 2, 1, 4, 5], -INF, 14)], [([0] * 3, 1, 0, 1)]
        ),
        (4, 5),
    ),
    "duplicate column": (core_with(columns=[(CORE[:, 1] / 2, 1, 0, 1)]), (3, 5)),
    "split free column": (
        core_with(columns=[(DENSE, 1, 0, INF), (-np.array(DENSE), -1, 0, INF)]),
        (2, 5),
    ),
    "dominated column": (
        core_with([([1, 3, 2, 1, 4, 5], -INF, 14)], [([0] * 3, 1, 0, 1)]),
        (4, 5),
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_rule(rule):
    model, shape = RULES[rule]
    reduction = presolve(model)
    assert reduction.model.A.shape == shape
    for interior in (False, True):
        assert error(model, *reduction.point(*optimum(reduction.model, interior))) < 1e-7


def test_inconsistent_dependency_is_proved():
    model = core_with([(CORE[0] - CORE[1] + CORE[2], 10.001, 10.001)])
    assert is_farkas(model, presolve(model).found_farkas)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_conflict_is_judged_in_the_rows_units(unit):
    conflict = Model([1, 1], [[1, 1]], row_lower=2.001 * unit, upper=unit)
    assert is_farkas(conflict, presolve(conflict).found_farkas)
    rounded = Model([1, 1], [[0.1, 0.7]], row_lower=0.8 * unit, upper=unit)
    reduction = presolve(rounded)
    assert reduction.found_farkas is None
    assert reduction.point(*optimum(reduction.model))[0] == pytest.approx([unit, unit], abs=0)


def test_solve_can_go_on_after_a_proof():
    model = Model([1, 1], [[1, 0], [1, 1]], [1, -INF], [INF, 1 - 1e-8])
    reduction = presolve(model)
    assert reduction.found_farkas is not None
    assert error(model, *reduction.point(*optimum(reduction.model))) < 1e-7


def test_no_rows_no_columns_and_stored_zeros():
    unbounded = Model([1, -1], np.zeros((0, 2)))
    assert is_ray(unbounded, presolve(unbounded).found_ray)
    infeasible = Model([], np.zeros((2, 0)), row_lower=[0, 1])
    assert is_farkas(infeasible, presolve(infeasible).found_farkas)
    assert presolve(Model([], np.zeros((0, 0)), offset=2)).model.offset == 2
    zeros = Model([1], sparse.csc_array(([0.0], [0], [0, 1]), shape=(1, 1)), 0, 0, lower=3)
    assert presolve(zeros).model.offset == 3


def test_overflow_leaves_the_model_whole():
    model = Model([1e300, 1], [[1, 1]], 0, INF, [1e19, 0], [1e19, 1])
    assert presolve(model).model.A.shape == (1, 2)


def test_arguments_are_left_alone():
    model = RULES["doubleton equation"][0]
    arrays = model.c, model.A.data, model.row_lower, model.row_upper, model.lower, model.upper
    reduction = presolve(model)
    point = optimum(reduction.model)
    before = np.concatenate([*arrays, *point])
    presolve(model)
    first, second = reduction.point(*point), reduction.point(*point)
    assert np.array_equal(np.concatenate(first), np.concatenate(second))
    assert np.array_equal(before, np.concatenate([*arrays, *point]))


@pytest.mark.parametrize("name", ["80bau3b", "agg2", "bnl1", "scorpion", "sierra", "stocfor2"])
def test_netlib_interior_optima_come_back(public_data, name):
    model = read(next((public_data / "netlib").glob(f"{name}.*")))
    reduction = presolve(model)
    assert reduction.model.A.shape[0] < 0.95 * model.A.shape[0]
    assert error(model, *reduction.point(*optimum(reduction.model, interior=True))) < 1e-6
