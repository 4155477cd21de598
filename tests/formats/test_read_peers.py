"""The readers against known answers, other readers, and what other tools write."""

import bz2
import csv

import numpy as np
import pytest
from model_files import CASES, assert_same, highs_with, read_by_highs, relaxed_optimum

from ipsolve import InputError, read

with (CASES / "expected.csv").open(newline="") as table:
    EXPECTED = list(csv.DictReader(table))


def unpacked(path, folder):
    plain = folder / path.stem
    plain.write_bytes(bz2.decompress(path.read_bytes()))
    return plain


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_case(case):
    if case["status"] == "error":
        with pytest.raises(InputError, match=f"{case['file']}:{case['line'] or '[0-9]+'}: "):
            read(CASES / case["file"])
        return
    model = read(CASES / case["file"])
    expected = pytest.approx(float(case["objective"])) if case["objective"] else None
    assert relaxed_optimum(model) == expected
    assert model.warnings or "A warning says so" not in case["why"]


def test_public_models_read_as_in_highs(public_data, tmp_path):
    paths = [path for path in public_data.glob("*/*.bz2") if path.stat().st_size < 60_000]
    assert len(paths) > 80
    for path in paths:
        model = read(path)
        if not any("first set" in warning for warning in model.warnings):  # HiGHS merges sets
            assert_same(model, read_by_highs(unpacked(path, tmp_path)))


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("name", ["afiro", "adlittle", "sc50a", "kb2", "recipe", "share2b"])
def test_public_models_read_as_in_pysmps(public_data, tmp_path, name):
    loader = pytest.importorskip("pysmps.smps_loader")
    path = unpacked(public_data / "netlib" / f"{name}.mps.bz2", tmp_path)
    model = read(path)
    _, _, rows, columns, _, kinds, c, A, rhs_names, rhs, bound_names, bounds = loader.load_mps(path)
    assert (model.row_names, model.column_names) == (rows, columns)
    assert np.array_equal(model.c, c) and np.array_equal(model.A.toarray(), A)
    b, kinds = rhs[rhs_names[0]] if rhs_names else 0, np.array(kinds)
    assert np.array_equal(model.row_lower, np.where(kinds == "L", -np.inf, b))
    assert np.array_equal(model.row_upper, np.where(kinds == "G", np.inf, b))
    for first in bound_names[:1]:
        assert np.array_equal(
            [model.lower, model.upper], [bounds[first]["LO"], bounds[first]["UP"]]
        )


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_highs_writes_reads_as_in_highs(tmp_path, extension):
    for case in sorted([*CASES.glob("from-*"), *CASES.glob("mps-[bior]*")]):
        highs_with(case).writeModel(str(path := tmp_path / f"model.{extension}"))
        assert_same(read(path), read_by_highs(path))
