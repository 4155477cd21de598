"""`explore` and `scenarios`, each beside what they replace.

python benchmarks/many_solves.py flux PYTHON MODEL...
    Every flux, beside COBRApy's flux_variability_analysis with GLPK, in CPU seconds. PYTHON
    has cobra, and each MODEL is a network that COBRApy ships, under its name there.
python benchmarks/many_solves.py spread jobs|workers MODEL [SECONDS]
    The whole command on so much work, 60 s by default, with one job or Dask worker and with two.
python benchmarks/many_solves.py scenarios MODEL...
    Ten scenarios and their base, beside ten cold solves. Each cost, or each right side, has a
    factor of its own. Reading the table is timed apart.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import model_name

from ipsolve import Model, explore, read, solve
from ipsolve.many.scenarios import Scenarios

COBRA = """
import json, sys, time, cobra
model = cobra.io.read_sbml_model(f"{cobra.__path__[0]}/data/{sys.argv[1]}.xml.gz")
model.solver, began = "glpk", time.process_time()
ranges = cobra.flux_analysis.flux_variability_analysis(
    model, fraction_of_optimum=1 - float(sys.argv[2]), processes=1
)
print(json.dumps([time.process_time() - began, ranges.to_numpy().tolist()]))
"""


def flux(python: str, *files: str) -> None:
    for file in files:
        for slack in 0.1, 0.0:
            name, model, began = model_name(Path(file)), read(file), time.process_time()
            study = explore(model, slack=slack, threads=1)
            ours = time.process_time() - began
            printed = subprocess.check_output([python, "-c", COBRA, name, str(slack)])
            theirs, expected = json.loads(printed.splitlines()[-1])
            found = np.array([[row["least"], row["most"]] for row in study.rows], float)
            differ = np.count_nonzero(~np.isclose(found, expected, rtol=1e-5, atol=1e-5))
            print(
                f"{name}, slack {slack}: {ours:.1f} s, GLPK {theirs:.1f} s, "
                f"ratio {ours / theirs:.2f}; {differ} of {found.size} sides differ by over 1e-5"
            )


def spread(how: str, file: str, seconds: str = "60") -> None:
    endings = sorted({name[-1] for name in read(file).column_names})

    def timed(count: int, *flags: str) -> tuple[float, list[float]]:
        random = np.random.default_rng(0)
        lines = [
            f's{k},cost,"*{ending}",{random.uniform(0.8, 1.2)}\n'
            for k in range(count)
            for ending in endings
        ]
        with tempfile.TemporaryDirectory() as folder:
            (table := Path(folder, "t.csv")).write_text(
                "scenario,change,column,scale\n" + "".join(lines)
            )
            command = [sys.executable, "-m", "ipsolve", "scenarios", file, str(table), "--json"]
            began = time.perf_counter()
            report = json.loads(subprocess.check_output([*command, "-q", "--threads=1", *flags]))
        solving.append(sum(row["seconds"] for row in report["rows"]))
        return time.perf_counter() - began, [row["objective"] for row in report["rows"]]

    solving: list[float] = []
    timed(4)
    count = 2 * max(round(2 * float(seconds) / solving[0]), 1)
    (one, expected), (two, objectives) = (timed(count, f"--{how}={n}") for n in (1, 2))
    assert np.allclose(objectives, expected, rtol=1e-6)
    print(f"{count} scenarios: {one:.1f} s, and {two:.1f} s on two {how}: {one / two:.2f} times")


def scenarios(*files: str) -> None:
    for file in files:
        model = read(file)
        for change in "cost", "rhs":
            for share in 0.02, 0.2:
                print(f"{model_name(Path(file))}, {change} ±{share:.0%}: ", end="")
                print(ten_scenarios(model, change, share), flush=True)


def ten_scenarios(model: Model, change: str, share: float) -> str:
    random, table, cold, expected = np.random.default_rng(0), [], 0.0, []
    fields = ["c"] if change == "cost" else ["row_lower", "row_upper"]
    kind, names = ("column", model.column_names) if change == "cost" else ("row", model.row_names)
    vectors = {field: getattr(model, field) for field in fields}
    places = np.flatnonzero(sum(np.isfinite(v) & (v != 0) for v in vectors.values()))
    for k in range(10):
        factors = random.uniform(1 - share, 1 + share, len(names))
        line = {"scenario": f"s{k}", "change": change}
        table += [line | {kind: names[place], "scale": factors[place]} for place in places]
        changed = model._with(**{field: factors * v for field, v in vectors.items()})
        began = time.perf_counter()
        expected.append(solve(changed))
        cold += time.perf_counter() - began
    began = time.perf_counter()
    series = Scenarios(model, table, (), {})
    was_read = time.perf_counter()
    rows = series.run(1, None, None, None, {}).rows
    warm = time.perf_counter() - was_read
    for row, result in zip(rows, expected, strict=True):
        assert row["status"] == result.status
        assert np.isclose(row["objective"] or 0, result.objective or 0, rtol=1e-5)
    optimal = sum(row["status"] == "optimal" for row in rows)
    return (
        f"{warm:.1f} s, cold {cold:.1f} s, ratio {warm / cold:.2f}; {optimal} optimal; "
        f"{len(table):,} lines in {was_read - began:.1f} s"
    )


if __name__ == "__main__":
    parts = {"flux": flux, "spread": spread, "scenarios": scenarios}
    if len(sys.argv) < 3 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
