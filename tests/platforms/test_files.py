"""Files, pipes and encodings as Windows has them. Elsewhere, its refusals are imitated."""

import errno
import io
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from command import DIET, EXAMPLES, finish, ipsolve_fixture, named_model, spawn  # noqa: F401

from ipsolve import InputError, pipeline, read, solve, write
from ipsolve.cli.commands.batch import models
from ipsolve.formats.streams import atomic

WINDOWS = os.name == "nt"
TRANSPORT = EXAMPLES / "transport.lp"


@pytest.fixture
def lock(monkeypatch):
    """Holds a file open, as a spreadsheet does. The lock's `close` lets go."""
    replace = Path.replace

    def replace_unless_open(file, target):
        links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
        if os.path.realpath(target) in links:  # a mapping has a descriptor too
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(file, target)

    if not WINDOWS:
        if sys.platform != "linux":
            pytest.skip("reads /proc")
        monkeypatch.setattr(atomic, "WINDOWS", True)
        monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(atomic, "RETRY_SECONDS", [0.01])
    with ExitStack() as files:

        def hold(name):
            Path(name).write_text("earlier")
            return files.enter_context(Path(name).open())

        yield hold


def before_the_solve(monkeypatch, action):
    solve = pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *a, **k: (action(), solve(*a, **k))[1])


@pytest.mark.parametrize(
    "arguments",
    [
        [DIET, "-o", "plan.csv"],
        [DIET, "--trace", "trace.csv"],
        [DIET, "--checkpoint", "saved"],
        ["convert", DIET, "diet.lp"],
        ["batch", DIET, "-o", "results.csv"],
    ],
)
def test_a_locked_output_is_found_before_the_work(ipsolve, lock, arguments):
    lock(name := arguments[-1])
    code, out, err = ipsolve(*arguments)
    assert (code, out, os.listdir()) == (2, "", [name])  # noqa: PTH208
    assert re.fullmatch(f"{name}: cannot write: another program has it open.*\\s+", err)


def test_an_output_that_is_locked_during_the_solve_loses_nothing(ipsolve, lock, monkeypatch):
    Path("plan-2.csv").write_text("taken")
    before_the_solve(monkeypatch, lambda: [lock("plan.csv"), lock("plan.sol")])
    outputs = "-o", "plan.csv", "-o", "plan.sol", "-o", "plan.json", "--trace", "trace.csv"
    code, out, err = ipsolve(DIET, *outputs)
    assert code == 2 and "228.06" in out
    assert "as plan-3.csv" in err and "as plan-2.sol" in err
    assert (Path("plan.csv").read_text(), Path("plan-2.csv").read_text()) == ("earlier", "taken")
    for name in "plan-3.csv", "plan-2.sol", "plan.json":
        assert ipsolve("verify", DIET, name).code == 0
    assert len(list(Path().iterdir())) == 7


def test_a_short_lock_is_waited_for(tmp_path, lock, monkeypatch):
    held = lock(tmp_path / "diet.lp")
    monkeypatch.setattr(time, "sleep", lambda seconds: held.close())
    write(read(DIET), tmp_path / "diet.lp")
    assert read(tmp_path / "diet.lp").shape == read(DIET).shape


def test_a_locked_checkpoint_leaves_no_copies(ipsolve, lock):
    held = []

    def look(iteration):
        if iteration.number == 1 and not held:
            held.append(lock("saved"))

    result = solve(read(DIET), "combined", checkpoint="saved", callback=look)
    assert (result.status, list(Path().iterdir())) == ("optimal", [Path("saved")])
    assert "another program has it open" in result.warnings[0]


def test_a_mapped_model_can_be_converted_in_place(ipsolve, lock):
    ipsolve("convert", DIET, "m.ipb")
    assert ipsolve("convert", "m.ipb", "m.ipb", "--maximize").code == 0
    assert read("m.ipb").maximize


def test_a_mapped_model_outlives_its_file(tmp_path, lock):
    write(read(DIET), path := tmp_path / "m.ipb")
    diet = read(path)
    write(read(TRANSPORT), path)
    assert solve(diet).objective == pytest.approx(solve(read(DIET)).objective)
    assert read(path).shape == read(TRANSPORT).shape


def test_the_null_device_is_not_standard_output():
    code, out, err = finish(spawn(DIET, "-q", "-o", os.devnull))
    assert (code, out.split()[:2], err) == (0, ["Status", "optimal"], "")


def test_files_without_numbers_are_told_apart_by_name(ipsolve, monkeypatch):
    def unnumbered(*arguments, stat=os.stat, **keywords):
        mode, _, *rest = stat(*arguments, **keywords)
        return os.stat_result([mode, 0, 0, *rest[1:]])

    for name in "a", "b":
        Path(name).touch()
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", unnumbered)
        found = [atomic.is_same_file("a", other) for other in ("./a", "b", 1)]
    assert found == [True, False, False]


def test_an_invalid_argument_is_a_closed_pipe_unless_it_is_a_name(monkeypatch):
    monkeypatch.setattr(atomic, "WINDOWS", True)
    with pytest.raises(BrokenPipeError), atomic.write_errors("standard output"):
        raise OSError(errno.EINVAL, "Invalid argument")
    with pytest.raises(InputError, match="invalid argument"), atomic.write_errors("a?.csv"):
        raise OSError(errno.EINVAL, "Invalid argument", "a?.csv")


@pytest.mark.parametrize("arguments", [["."], [DIET, "--anchor", "."], ["verify", DIET, "."]])
def test_a_folder_is_called_one(ipsolve, arguments):
    assert ipsolve(*arguments).err.strip() == ".: cannot be read: Is a directory"


def solved(outcome):
    return [(Path(run["file"]).name, run["status"]) for run in outcome.json["runs"]]


def test_a_batch_expands_wildcards(ipsolve):
    Path("set[1]/deep").mkdir(parents=True)
    for name in "b.mps", "a.mps", "a.txt", "deep/c.mps":
        named_model(f"set[1]/{name}", ["x"])
    outcome = ipsolve("batch", "set[1]/*.mps", "set[1]/**/c.?ps", "*.lp", "--json")
    found = [("a.mps", "optimal"), ("b.mps", "optimal"), ("c.mps", "optimal"), ("*.lp", "error")]
    assert solved(outcome) == found
    assert "No such file" in outcome.json["runs"][-1]["message"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-8-sig", "cp850", "cp1252"])
def test_a_list_of_models_in_the_encodings_of_windows(ipsolve, monkeypatch, encoding):
    monkeypatch.setattr(models, "CODE_PAGES", ("cp850", "cp1252"))
    names = [named_model(name, ["x"]) for name in ("größe.mps", "año 2.mps")]
    listing = 'größe.mps\r\n"año 2.mps"\r\nlost.mps\r\n'.encode(encoding)
    assert listed(monkeypatch, listing) == [*names, "lost.mps"]


def test_a_wide_list_with_few_zero_bytes(monkeypatch):
    assert listed(monkeypatch, "発電所運用計画模型.lp\n".encode("utf-16")) == [
        "発電所運用計画模型.lp"
    ]


def listed(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    return models.find_models(["-"], [])


@pytest.mark.skipif(not WINDOWS, reason="needs cmd")
def test_a_list_from_dir(ipsolve):
    named_model("größe.mps", ["x"])
    listing = subprocess.run(["cmd", "/c", "dir", "/b"], capture_output=True, check=True).stdout
    assert solved(ipsolve("batch", "--json", stdin=listing)) == [("größe.mps", "optimal")]


def test_columns_line_up_where_names_are_spelled_out(tmp_path):
    model = named_model(tmp_path / "m.mps", ["x", "発電", "мощность"])
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    _, out, err = finish(spawn(model, "-m", "combined", "--no-presolve", env=narrow))
    table = out.strip().split("\n\n")[-1].splitlines()
    assert len(table) == 4 and r"\u767a" in table[2]
    assert len(set(map(len, table))) == 1, table
    heading, first = err.splitlines()[1:3]
    assert heading.index("phase") == first.index("start")
