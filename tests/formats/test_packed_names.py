"""A reader packs the names, and the user still sees lists."""

import copy
import io
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from ipsolve import Model, read, solve, write
from ipsolve.base.packed_names import PAGE, PackedNames, packed
from ipsolve.formats.solutions.writer import write_solution
from ipsolve.model import stored_names

RANGED = """NAME
ROWS
 N cost
 G first
 L größe
COLUMNS
 x cost 1 first 1
 x größe 1
RHS
 rhs größe 4
RANGES
 range größe 2.5
ENDATA
"""


@pytest.mark.parametrize("count", [0, 1, PAGE - 1, PAGE, PAGE + 1, 65 * PAGE])
def test_packed_names_read_as_a_list_does(count):
    names = [f"é {k}" * (k % 3) for k in range(count)]
    kept, random = packed(names), np.random.default_rng(count)
    assert isinstance(kept, PackedNames) and len(kept) == count and list(kept) == names
    for first, last in random.integers(-count - 2, count + 2, (20, 2)).tolist():
        for step in (1, 97, -97):
            assert kept[first:last:step] == names[first:last:step]
        if -count <= first < count:
            assert kept[first] == names[first]
    with pytest.raises(IndexError):
        kept[count]
    places = np.flatnonzero(random.random(count) < 0.5)
    assert list(kept.selected(places)) == [names[k] for k in places]


@pytest.mark.parametrize("odd", ["two\nlines", "\udc80"])
def test_a_name_that_cannot_be_packed_is_kept(odd):
    assert packed(["a", odd]) == ["a", odd]


def test_the_user_gets_one_list_and_a_change_to_it_is_written(tmp_path):
    model = read(io.StringIO(RANGED))
    twin = copy.copy(model)
    assert type(model.row_names) is list and model.row_names == ["first", "größe"]
    model.row_names[0] = "renamed"
    model.column_names = ["y"]
    assert twin.row_names is model.row_names and twin.column_names == ["x"]
    write_solution(str(tmp_path / "a.csv"), model, solve(model), {"objective": 1.5}, False)
    text = (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert "row,renamed,1.5," in text and "column,y,1.5," in text


def test_a_pickle_holds_plain_lists_and_ranges():
    stored = pickle.dumps(read(io.StringIO(RANGED)))
    assert b"packed_names" not in stored and b"formats" not in stored
    model = pickle.loads(stored)
    assert vars(model)["row_names"] == ["first", "größe"]
    assert model._source.ranges == {"größe": (4.0, -2.5)}


@pytest.mark.parametrize("suffix", ["mps", "lp", "ipb"])
def test_reading_solving_and_writing_keep_no_string_for_a_name(tmp_path, suffix):
    size, path = 5000, tmp_path / f"model.{suffix}"
    rows, columns = ([f"{kind}{k}" for k in range(size)] for kind in "rx")
    A = sparse.eye_array(size)
    write(Model(np.ones(size), A, 1, 3, row_names=rows, column_names=columns), path)
    read(path)  # imports are not to be counted
    tracemalloc.start()
    model = read(path)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 130 * size  # the numbers take 56, and two strings would take 124 more
    result = solve(model, "primal-dual")
    for name in ("a.json", "a.csv", "a.sol"):
        write_solution(str(tmp_path / name), model, result, {"objective": size}, False)
    assert not any(isinstance(names._names, list) for names in stored_names(model))
    assert (model.row_names, model.column_names) == (rows, columns)
