"""What preparation keeps of a large model, and where its indices end."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from ipsolve import InputError, Model
from ipsolve.analysis.elastic import Elastic
from ipsolve.blocks import joined, whole
from ipsolve.errors import TooLarge
from ipsolve.linalg.ldl.layout import layout_of
from ipsolve.linalg.ldl.schedule import parts_of, schedule_of
from ipsolve.linalg.ldl.symbolic import Graph, SymbolicFactor
from ipsolve.linalg.ordering import _minimum_fill
from ipsolve.model import MAX_INDEX, by_columns
from ipsolve.prepare.auxiliary import least_violation
from ipsolve.prepare.dual import Dual
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.presolve import presolve
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.standard import StandardForm
from ipsolve.runtime import machine

SIZE = 20_000


def kept_by(make):
    tracemalloc.start()
    made = make()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return made, held


def test_the_postsolve_stack_is_packed():
    limits = np.random.default_rng(0).uniform(1, 2, SIZE)
    model = Model(-np.ones(SIZE), sparse.eye_array(SIZE), row_upper=limits)
    step, held = kept_by(lambda: presolve(model))
    assert held < 100 * SIZE  # a row and a column each have a step, of 96 bytes before packing
    x, y = step.point(np.zeros(0), np.zeros(0))
    assert (x == limits).all() and (y == -1).all()


def test_the_unscaled_standard_form_is_freed_and_can_be_built_again():
    model = Model(np.ones(SIZE), 3 * sparse.eye_array(SIZE), row_upper=5)
    prepared, held = kept_by(lambda: Preparation(Reduced(model)))
    assert held < (88 + 24 + 8 + 10) * SIZE  # the scaled model, its units, two indices, and slack
    assert (prepared.standard.model.A.data == np.repeat([3, 1], SIZE)).all()


def stub(nonzeros):
    """Three inequalities, and a column that claims so many entries and takes no memory."""
    values, rows = np.broadcast_to(1.0, nonzeros), np.broadcast_to(np.int32(0), nonzeros)
    A = by_columns(values, rows, np.array([0, nonzeros], np.int32), 3)
    return Model([1], np.ones((3, 1)), row_upper=1)._with(A=A)


@pytest.mark.parametrize(
    "derive",
    [
        lambda model: StandardForm(model).model,
        least_violation,
        lambda model: joined([whole(model), whole(stub(3))], 3),
    ],
)
def test_indices_that_would_wrap_are_refused(derive):
    with pytest.raises(InputError, match=f"more than {MAX_INDEX} rows, columns or nonzeros"):
        derive(stub(MAX_INDEX - 2))


@pytest.mark.parametrize(
    ("derive", "nonzeros", "name"),
    [
        (StandardForm, 15, "the model with its slacks"),
        (Dual, 16, "the dual"),
        (Elastic, 27, "the elastic model"),
        (presolve, 12, "the presolved model"),
    ],
)
def test_the_limit_is_exact_and_the_matrix_is_named(monkeypatch, derive, nonzeros, name):
    model = Model(-np.ones(4), [[4, 1, 2, 3], [1, 5, 3, 2], [2, 3, 4, 1]], row_upper=7)
    monkeypatch.setattr("ipsolve.model.MAX_INDEX", nonzeros)
    assert derive(model).model.nonzeros == nonzeros
    monkeypatch.setattr("ipsolve.model.MAX_INDEX", nonzeros - 1)
    with pytest.raises(InputError, match=f"{name} has more than"):
        _ = derive(model).model


def test_a_factor_of_over_two_billion_entries_is_analysed_and_then_refused(monkeypatch):
    """A star whose centre is eliminated first fills the whole triangle."""
    n = 70_000
    star = Model(0, sparse.vstack([np.ones((1, n - 1)), sparse.eye_array(n - 1)])).A
    none, by_rows = np.zeros(0, np.int32), star.tocsr()
    graph = _minimum_fill.graph(star.indptr, star.indices, by_rows.indptr, by_rows.indices, none)
    symbolic = SymbolicFactor(
        Graph(*graph), np.arange(n, dtype=np.int32), none, np.diff(star.indptr)
    )
    assert symbolic.entries == n * (n + 1) // 2 > 2**31
    layout = layout_of(symbolic, threads=2)
    assert (np.diff(layout.offset) > 0).all()
    assert symbolic.entries <= layout.offset[-1] < 1.01 * symbolic.entries
    assert parts_of(layout).start[-1] and schedule_of(layout, 2).work_before[-1] > n**3 / 6
    monkeypatch.setattr(machine, "available_memory", lambda: 2.0**33)
    with pytest.raises(TooLarge, match=r"needs about 22\.8 GiB"):
        machine.require_memory(symbolic.cost.bytes)
