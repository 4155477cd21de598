"""`ipsolve tables`, with small problems in place of the papers'."""

import re

import pytest
from command import ipsolve_fixture  # noqa: F401

from ipsolve import solve
from ipsolve.cli.commands.tables import table_2004, table_2022
from ipsolve.generators.dense import dense_problem
from ipsolve.generators.wide import WideProblem

SIZES = [(10, 1000, 0.5), (10**4, 10**12, 1), (15, 1000, 1)]


@pytest.fixture(autouse=True)
def small_problems(monkeypatch):
    rows = [row._replace(size=size) for row, size in zip(table_2004.PAPER, SIZES, strict=False)]
    monkeypatch.setattr(table_2004, "PAPER", rows)
    monkeypatch.setattr(table_2022, "SIZES", [(2, 4), (3, 6), (4, 8), (5, 10)])
    monkeypatch.setattr(table_2022, "SCALES", [10])


def test_2022_has_the_papers_lines_and_what_a_solve_counts(ipsolve):
    lines = ipsolve("tables", 2022, "--problems", 2, "--json").json["lines"]
    assert [line["source"] for line in lines] == ["paper"] * 3 + ["as published"] * 4
    assert lines[0]["sizes"][0]["mean"] == 31.1
    ours = lines[4]
    models = (dense_problem(5, 10, 10, seed) for seed in (0, 1))
    a, b = (solve(model, ours["method"], as_published=True).iterations for model in models)
    assert (ours["sizes"][3]["mean"], ours["sizes"][3]["deviation"]) == (
        (a + b) / 2,
        abs(a - b) / 2,
    )


def test_2004_runs_the_rows_that_fit_and_reports_what_a_solve_does(ipsolve):
    outcome = ipsolve("tables", 2004, "--json")
    lines = outcome.json["lines"]
    assert [line["row"] for line in lines] == [1, 1, 1, 3, 3, 3]
    assert "left out: row 2 needs about" in outcome.err
    paper, published, default = lines[:3]
    assert paper["steps_by_round"][0] == 17
    for line, as_published in (published, True), (default, False):
        model = WideProblem(*SIZES[0], seed=0).model()
        result = solve(model, "newton-projection", as_published=as_published)
        assert (line["status"], sum(line["steps_by_round"])) == ("optimal", result.iterations)


def test_a_run_that_is_cut_short_is_marked(ipsolve):
    steps = ipsolve("tables", 2004, "--rows", 3, "--json").json["lines"][1]["steps_by_round"]
    text = ipsolve("tables", 2004, "--rows", 3, "--rows", 1, "--max-rounds", 1).out
    assert len(found := re.findall(r"as published +\S+ +(\d+) +1\+ +(\d+)\+", text)) == 2
    assert found[1] == (str(steps[0]),) * 2


def test_markdown_and_latex(ipsolve):
    markdown = ipsolve("tables", 2004, "--rows", 1, "--table", "markdown").out.split("\n\n")[0]
    assert [line.count("|") for line in markdown.splitlines()] == [12] * 5
    latex = ipsolve("tables", 2004, "--rows", 1, "--table", "latex").out.split("\n\n")[0]
    assert latex.isascii() and latex.endswith(r"\end{tabular}")
    assert [line.count("&") for line in latex.splitlines() if line.endswith("\\\\")] == [10] * 4


def test_ctrl_c_prints_the_finished_lines(ipsolve, monkeypatch):
    def interrupted(model, method, as_published, callback, **options):
        def press(line):
            if not as_published:
                raise KeyboardInterrupt
            callback(line)

        return solve(model, method, as_published=as_published, callback=press, **options)

    monkeypatch.setattr(table_2004, "solve", interrupted)
    outcome = ipsolve("tables", 2004, "--rows", "1,3", "--json")
    assert (outcome.code, outcome.json["complete"]) == (130, False)
    assert [line["source"] for line in outcome.json["lines"]] == ["paper", "as published"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("2004 --rows 1,2", "row 2 needs about"),
        ("2004 --rows 0", "no row 0"),
        ("2004 --rows 1,,x", "numbers such as 1,2,5"),
        ("2022 --rows 1", "--rows does not apply to 2022"),
        ("2004 --json --table latex", "not both"),
        ("1999", "2022"),
    ],
)
def test_refusals(ipsolve, words, cause):
    outcome = ipsolve("tables", *words.split())
    assert outcome.code == 2
    assert cause in outcome.err
