import bz2
import gzip
import lzma
import re
import shutil
import subprocess

import numpy as np
import pytest
from model_files import CASES, assert_same, highs_with, relaxed_optimum

from ipsolve import InputError, Model, read
from ipsolve.formats.common import typesetting
from ipsolve.formats.writing import write

both_formats = pytest.mark.parametrize("extension", ["mps", "lp"])
needs_glpsol = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
AWKWARD_NAMES = [
    *["x y", "x_y", "", "x[1,a]", "x(1,a)", "1st", ".5", "a-b", "a:b", "$cash", "*star", "end;"],
    *["é", "ж", "inf", "Free", "st", "END", "subject", "to", "NAME", "RHS", "'MARKER'", "e1"],
    *["obj", "rhs", "bnd", "rng", "~one", "~~r1", "twice", "twice", "a\nb", "\x1b[1m", "a\xa0b"],
    *["a\\b", "n" * 300, "ж" * 200, "\udce9", "marker", "a−b"],
]


def around(rng, centre):
    """Bounds of every kind that hold `centre`."""
    lower = centre - rng.choice([0, 1, np.inf], len(centre)) * rng.random(len(centre))
    return lower, centre + rng.choice([0, 1, np.inf], len(centre)) * rng.random(len(centre))


def solvable_model(seed, rows=6, columns=8, **extras):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.3)
    x = rng.normal(size=columns)
    lower, upper = around(rng, x)
    pull = rng.random(columns) * np.isfinite(lower) - rng.random(columns) * np.isfinite(upper)
    maximize, offset = seed % 3 == 1, rng.normal() * (seed % 2)
    c = -pull if maximize else pull
    return Model(c, A, *around(rng, A @ x), lower, upper, maximize, offset, **extras)


def round_trip(model, path):
    warnings = write(model, path)
    return read(path), [warning for warning in warnings if "OBJSENSE" not in warning]


def optimum_by_highs(path):
    highs = highs_with(path)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return highs.getObjectiveValue()


def optimum_by_glpsol(path, flag=None):
    flag = flag or {".mps": "--freemps", ".lp": "--lp"}[path.suffix]
    answer = path.with_suffix(".answer")
    command = ["glpsol", flag, path, "--nomip", "-w", answer]
    run = subprocess.run(command, capture_output=True, timeout=20)
    assert run.returncode == 0, run.stdout
    return float(re.search(rb"(?m)^s bas \d+ \d+ f f (\S+)", answer.read_bytes())[1])


@both_formats
def test_random_models_come_back_exactly(tmp_path, extension, monkeypatch):
    monkeypatch.setattr(typesetting, "BATCH", 7)
    for seed in range(80):
        rng = np.random.default_rng(seed)
        rows, columns = rng.integers(0, 12, 2) if seed else (0, 0)
        integers = np.flatnonzero(rng.random(columns) < 0.4)
        model = solvable_model(seed, rows, columns, integers=integers, name="a plan")
        copy, warnings = round_trip(model, tmp_path / f"model.{extension}")
        assert_same(copy, model)
        assert (copy.name, warnings, copy.warnings) == ("a plan", [], ())


@both_formats
def test_any_two_doubles_survive_as_bounds(tmp_path, extension):
    rng = np.random.default_rng(1)
    sides = rng.normal(size=(2, 3000)) * 10.0 ** rng.choice([0, 0, 0, 1, 18, -9, -310], (2, 3000))
    c = rng.normal(size=3000) * 10.0 ** rng.integers(-320, 300, 3000)
    model = Model(c, np.eye(3000, dtype=bool), *sides, *sides)  # half of them crossed
    assert_same(round_trip(model, tmp_path / f"model.{extension}")[0], model)


@both_formats
def test_cases_come_back_exactly(tmp_path, extension):
    for case in sorted(CASES.glob("[flm]*")):
        model = read(case)
        copy, warnings = round_trip(model, tmp_path / f"model.{extension}")
        assert_same(copy, model, names=not warnings)


@both_formats
def test_highs_finds_the_same_optimum(tmp_path, extension):
    for seed in range(30):
        model = solvable_model(seed, rows=seed % 7, integers=[1, 2, 7])
        write(model, path := tmp_path / f"model.{extension}")
        assert optimum_by_highs(path) == pytest.approx(relaxed_optimum(model))


@needs_glpsol
@both_formats
def test_glpsol_finds_the_same_optimum(tmp_path, extension):
    for seed in range(30):
        model = solvable_model(seed, rows=seed % 7, integers=[1, 2, 7], name="a plan")
        warnings = write(model, path := tmp_path / f"model.{extension}")
        if model.maximize and extension == "mps":
            assert "glpsol cannot read" in warnings[0]
        else:
            assert optimum_by_glpsol(path) == pytest.approx(relaxed_optimum(model))


@needs_glpsol
def test_short_names_and_numbers_make_valid_fixed_mps(tmp_path):
    write(read(CASES / "from-glpsol.mps"), path := tmp_path / "model.mps")
    assert optimum_by_glpsol(path, "--mps") == -35.5


@both_formats
@pytest.mark.parametrize(
    "peer", [optimum_by_highs, pytest.param(optimum_by_glpsol, marks=needs_glpsol)]
)
def test_awkward_names_are_changed_with_a_warning(tmp_path, extension, peer):
    names, size = AWKWARD_NAMES, len(AWKWARD_NAMES)
    model = solvable_model(3, size, size, row_names=names, column_names=names, name="a\nb\\")
    copy, warnings = round_trip(model, path := tmp_path / f"model.{extension}")
    assert_same(copy, model, names=False)
    assert len(set(copy.row_names)) == len(set(copy.column_names)) == size
    for kept in ("x_y", "x(1,a)", "obj", "RHS", "~one", "~~r1", "twice"):
        assert copy.column_names[names.index(kept)] == kept
    assert len(warnings) == 2 and "row name 'x y'" in warnings[0]
    assert peer(path) == pytest.approx(relaxed_optimum(model))


def test_edited_stand_ins_stay_in_the_model(tmp_path):
    write(Model([1], [[1]], 2, 5), path := tmp_path / "model.lp")
    path.write_text(path.read_text().replace("-1 ~r1", "-3 ~r1"))
    assert relaxed_optimum(read(path)) == 6


@pytest.mark.parametrize(("ending", "library"), [("gz", gzip), ("BZ2", bz2), ("xz", lzma)])
def test_compression_follows_the_extension(tmp_path, ending, library):
    model = solvable_model(0)
    write(model, plain := tmp_path / "model.lp")
    write(model, packed := tmp_path / f"model.LP.{ending}")
    assert library.decompress(packed.read_bytes()) == plain.read_bytes()


def test_dash_writes_to_stdout(capfd):
    write(Model([1], [[2]], 3), "-", "lp")
    assert " r0: +2 x0 >= 3\n" in capfd.readouterr().out


@pytest.mark.parametrize("name", ["a.txt", "a.gz"])
def test_an_unknown_format_writes_nothing(tmp_path, name):
    with pytest.raises(InputError, match=r"mps(,| or) \.?lp"):
        write(solvable_model(0), tmp_path / name)
    assert not list(tmp_path.iterdir())
