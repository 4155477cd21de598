"""`ipsolve.verify` and `ipsolve.write`, as a Python user meets them."""

import numpy as np
import pytest
from command import DIET, highs

import ipsolve
from ipsolve import Model, verify


def test_another_solvers_answer_to_a_written_model(tmp_path):
    model = ipsolve.read(DIET)
    assert ipsolve.write(model, tmp_path / "diet.mps") == []
    peer = highs(tmp_path / "diet.mps")
    peer.writeSolution(str(tmp_path / "diet.sol"), 0)
    found = ipsolve.verify(model, tmp_path / "diet.sol")
    assert found
    assert (found.status, found.objective) == ("optimal", pytest.approx(peer.getObjectiveValue()))


def test_a_wrong_point_is_false_and_names_its_row(tmp_path):
    (tmp_path / "point.csv").write_text("name,value\nx0,5\n")
    found = ipsolve.verify(ipsolve.Model([1], [[1]], row_upper=4), tmp_path / "point.csv")
    assert not found
    assert [(entry["name"], entry["violation"]) for entry in found.worst] == [("r0", 1)]


def test_bad_arguments(tmp_path):
    model = ipsolve.read(DIET)
    for call, cause in [
        (lambda: ipsolve.verify(DIET, "plan.csv"), "takes a Model"),
        (lambda: ipsolve.verify(model, tmp_path / "absent.csv"), "absent.csv"),
        (lambda: ipsolve.verify(model, "plan.csv", tol=0), "above 0"),
        (lambda: ipsolve.write(DIET, tmp_path / "out.lp"), "takes a Model"),
        (lambda: ipsolve.write(model, tmp_path / "out.txt"), "must end in"),
        (lambda: ipsolve.write(model, tmp_path / "out", format="xls"), "unknown format"),
    ]:
        with pytest.raises(ipsolve.InputError, match=cause):
            call()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("least", "holds"), [("0.5000000000232387", True), ("0.6", False)])
def test_only_a_nearly_right_proof_of_a_true_claim_is_mended(tmp_path, least, holds):
    path = tmp_path / "proof.csv"
    path.write_text(f"kind,name,value\nstatus,infeasible,\nfarkas,r0,-1\nfarkas,r1,{least}\n")
    assert verify(Model([1, 1], [[1, 1], [1, 2]], [-np.inf, 5], [1, np.inf]), path).holds == holds
    # This model is feasible, far out, and the same vector is as nearly right.
    rows = [[1, -1], [2, -2 + 1e-10]]
    assert not verify(Model([0, 0], rows, [-np.inf, 5], [1, np.inf]), path)
