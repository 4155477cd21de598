"""List what a program can rely on. `python surface.py` prints it for the installed ipsolve."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import ipsolve

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
COMMANDS = ["", "batch", "verify", "convert", "generate", "scenarios", "explore"]
COMMANDS += [f"generate {family}" for family in ("dense", "wide", "energy")]
RUNS = {
    "optimal": "{diet} -m combined --optimal-set",
    "nearest": "{diet} --least-norm -o plan.json",
    "infeasible": "{infeasible} -o proof.json",
    "unbounded": "{unbounded} -o ray.json",
    "limit": "{diet} --max-iterations 1",
    "error": "missing.mps",
    "holds": "verify {diet} plan.json",
    "fails": "verify {diet} nothing.csv",
    "batch": "batch {diet} --jobs 1",
    "scenarios": "scenarios {diet} {prices}",
    "explore": "explore {diet}",
    "vertex": "{diet} --ranging --exact -o vertex.json",
    "conflict": "{infeasible} --iis --repair --exact -o conflict.json",
    "exactly": "verify {diet} vertex.json --exact",
}
NAMED_BY_THE_MODEL = ("columns", "rows", "farkas", "ray", "exact.x", "exact.duals")


def arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = place if argument.kind is argument.POSITIONAL_OR_KEYWORD else argument.kind.name
        yield (given := f"{name}({argument.name}) at {where}")  # it may gain a default
        if argument.default is not argument.empty:
            yield f"{given} = {argument.default!r}"


def attributes(name, value):
    for field in dataclasses.fields(value):
        yield f"{name}.{field.name}"
        if dataclasses.is_dataclass(part := getattr(value, field.name)):
            yield from attributes(f"{name}.{field.name}", part)


def python_surface():
    for name in ipsolve.__all__:
        yield from arguments(name, getattr(ipsolve, name))
    for tool in ("pulp", "pyomo", "cvxpy"):
        yield from arguments(f"{tool}.IPSOLVE", import_module(f"ipsolve.adapters.{tool}").IPSOLVE)
    for option in dataclasses.fields(import_module("ipsolve.options").Options):
        yield f"solve({option.name}) = {option.default!r}"
    model, lines = ipsolve.read(EXAMPLES / "diet.mps"), []
    yield from (f"Model.{name}" for name in dir(model) if not name.startswith("_"))
    result = ipsolve.solve(model, "combined", optimal_set=True, callback=lines.append)
    yield from attributes("Result", result)
    yield from attributes("Result", ipsolve.solve(model, least_norm=True))
    yield from attributes("Result", ipsolve.solve(model, ranging=True, exact=True))
    conflict = ipsolve.solve(ipsolve.read(EXAMPLES / "infeasible.lp"), iis=True, repair=True)
    yield from attributes("Result", conflict)
    yield from attributes("Move", conflict.repair.moves[0])
    yield from (f"Study.{field.name}" for field in dataclasses.fields(ipsolve.explore(model)))
    yield from attributes("callback", lines[0])
    yield from arguments("linopy.solve", import_module("ipsolve.adapters.linopy").solve)
    optlang = import_module("ipsolve.adapters.optlang")
    yield from (f"optlang.{name}" for name in optlang.__all__)
    for holder in optlang.Model, optlang.Configuration:
        names = {*vars(holder), *vars(holder())}
        yield from (f"optlang.{holder.__name__}.{name}" for name in names if name[0] != "_")
    for name, member in inspect.getmembers(ipsolve.Solver):
        if not name.startswith("_"):
            yield f"Solver.{name}"
            yield from arguments(f"Solver.{name}", member) if callable(member) else ()
    yield from (f"status {status}" for status in type(result.status))
    yield from (f"linprog.{key}" for key in ipsolve.linprog([1]))
    yield from (f"InputError.{name}" for name in vars(ipsolve.InputError("cause")))


def keys(name, value):
    if isinstance(value, list):
        for entry in value:
            yield from keys(f"{name}[]", entry)
    elif isinstance(value, dict):
        by_name = name.endswith(NAMED_BY_THE_MODEL) and "at_lower" not in value
        for key, entry in value.items():
            yield (path := f"{name}.{'*' if by_name else key}")
            yield from keys(path, entry)


def command_surface(folder):
    def run(*words):
        command = [sys.executable, "-m", "ipsolve", *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=folder)

    for command in COMMANDS:
        text = run(*command.split(), "--help").stdout
        for flags in re.findall(r"^  (-\w, --[\w-]+|--[\w-]+(?: / --[\w-]+)?)", text, re.M):
            yield from (f"ipsolve {command} {flag}" for flag in re.findall(r"-[\w-]+", flags))
    choices = run("model", "-m", "?").stderr.partition("not one of")[2].partition("Try")[0]
    yield from (f"method {name}" for name in re.findall(r"'([\w-]+)'", choices))
    (folder / "nothing.csv").write_text("name,value\n" + f"{first_column()},0\n")
    examples = {path.stem: path for path in EXAMPLES.iterdir()}
    for name, line in RUNS.items():
        done = run(*(word.format(**examples) for word in line.split()), "--json")
        yield f"{name} exits with {done.returncode}"
        yield from keys(name, json.loads(done.stdout))
    for path in folder.glob("*.json"):
        yield from keys(path.name, json.loads(path.read_text()))


def first_column():
    return ipsolve.read(EXAMPLES / "diet.mps").column_names[0]


def surface():
    with tempfile.TemporaryDirectory() as folder:
        return {*python_surface(), *command_surface(Path(folder))}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
