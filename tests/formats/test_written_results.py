"""`write` of a `Result` gives the files that the command line's `-o` does."""

import json
import pickle
from pathlib import Path

import pytest
from command import EXAMPLES, ipsolve_fixture  # noqa: F401

from ipsolve import InputError, Model, Solver, read, solve, verify, write

DIET = EXAMPLES / "diet.mps"


@pytest.mark.parametrize("suffix", ["json", "csv", "sol"])
@pytest.mark.parametrize("name", ["diet.mps", "infeasible.lp", "unbounded.lp"])
def test_it_is_the_commands_file_and_verifies(ipsolve, name, suffix):
    model, ours, commands = read(EXAMPLES / name), Path(f"a.{suffix}"), Path(f"b.{suffix}")
    assert write(result := solve(model), ours) == []
    assert verify(model, ours).status == result.status
    ipsolve(EXAMPLES / name, "-o", commands)
    texts = [path.read_text() for path in (ours, commands)]
    if suffix == "json":
        texts = [json.loads(text) | {"seconds": None} for text in texts]
    assert texts[0] == texts[1]


def test_a_basis_and_an_exact_answer(ipsolve):
    result = solve(model := read(DIET), exact=True)
    write(result, "a.bas")
    assert ipsolve(DIET, "--basis", "a.bas", "--json").json["pivots"] == 0
    write(result, "a.txt", "json")
    assert verify(model, "a.txt", exact=True)


def test_a_result_keeps_the_model_that_it_answers(capfd):
    solver = Solver(Model([1], [[1]], row_lower=2, column_names=["old"]))
    first = solver.solve()
    solver.add_columns(-1, [0], upper=3, names="new")
    write(first, "-", "csv")
    assert "column,old,2.0,0.0\nrow," in capfd.readouterr().out


def test_a_pickle_leaves_the_model_behind(tmp_path):
    model, path = read(DIET), tmp_path / "a.sol"
    result = pickle.loads(pickle.dumps(solve(model)))
    with pytest.raises(InputError, match="result=result"):
        write(result, path)
    write(model, path, result=result)
    assert verify(model, path)


def test_what_is_refused_writes_nothing(tmp_path):
    result = solve(read(DIET), "primal-dual")
    for cause, call in {
        "must end in .json": lambda: write(result, tmp_path / "a.mps"),
        "unknown format 'lp'": lambda: write(result, tmp_path / "a.sol", "lp"),
        "no basis": lambda: write(result, tmp_path / "a.bas"),
        "rows and columns": lambda: write(Model([1], [[1]]), tmp_path / "a.sol", result=result),
    }.items():
        with pytest.raises(InputError, match=cause):
            call()
    assert not list(tmp_path.iterdir())
