"""Each small file of one convention gives its expected answer through the command."""

import csv

import pytest
from command import CASES, ipsolve_fixture  # noqa: F401

with (CASES / "expected.csv").open(newline="", encoding="utf-8") as table:
    EXPECTED = list(csv.DictReader(table))
EXIT_CODES = {"optimal": 0, "error": 2, "infeasible": 3, "unbounded": 4}


@pytest.mark.parametrize("method", ["auto", "combined"])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_case(ipsolve, case, method):
    model = CASES / case["file"]
    outcome = ipsolve(model, "--json", "-m", method, "-o", "answer.json")
    assert (outcome.json["status"], outcome.code) == (case["status"], EXIT_CODES[case["status"]])
    if case["objective"]:
        expected = float(case["objective"])
        assert outcome.json["objective"] == pytest.approx(expected, rel=1e-6, abs=1e-6)
    if case["line"]:
        assert f"{model}:{case['line']}: " in outcome.err
    if case["status"] != "error":
        assert ipsolve("verify", model, "answer.json", "--json").json["status"] == case["status"]
