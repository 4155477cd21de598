"""Running the `ipsolve` command in tests: in this process, or in one of its own."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import highspy
import pytest

from ipsolve.cli import main

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CASES = Path(__file__).resolve().parents[1] / "models" / "cases"
DIET = EXAMPLES / "diet.mps"
COMMAND = [sys.executable, "-m", "ipsolve"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes or a terminal")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return strict_json(self.out)


@pytest.fixture(name="ipsolve")
def ipsolve_fixture(capfd, monkeypatch, tmp_path):
    """Runs a command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capfd.readouterr())

    return run


def spawn(*arguments, command=COMMAND, **keywords):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen([*command, *map(str, arguments)], text=True, **pipes | keywords)


def finish(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    return Outcome(process.returncode, out, err)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def highs(path, run=True):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    if run:
        solver.run()
    return solver


def named_model(path, names):
    """A free MPS file whose j-th column, and the row of the same name, are optimal at j + 1."""
    lines = ["NAME " + names[0], "ROWS", " N cost", *(f" G {name}" for name in names), "COLUMNS"]
    lines += [f" {name} cost 1 {name} 1" for name in names]
    lines += ["RHS", *(f" rhs {name} {j + 1}" for j, name in enumerate(names)), "ENDATA\n"]
    Path(path).write_text("\n".join(lines), encoding="utf-8")
    return path
