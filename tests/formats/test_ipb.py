"""The .ipb format, and `generate`."""

import io
import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from command import DIET, EXAMPLES, highs, ipsolve_fixture  # noqa: F401
from oracle import awkward_model

from ipsolve import InputError, read, solve
from ipsolve.blocks import whole
from ipsolve.formats.writing import write, write_streamed
from ipsolve.generators.wide import WideProblem

STORED = Path(__file__).parents[1] / "release" / "stored"


def assert_same(model, other):
    for name in ("c", "lower", "upper", "row_lower", "row_upper", "integers"):
        assert getattr(model, name).tolist() == getattr(other, name).tolist()
    assert (model.A != other.A).nnz == 0
    assert (model.name, model.maximize, model.offset) == (other.name, other.maximize, other.offset)
    assert [*model.row_names, *model.column_names] == [*other.row_names, *other.column_names]


@pytest.mark.parametrize("name", ["m.ipb", "m.ipb.gz"])
def test_round_trip(tmp_path, monkeypatch, name):
    monkeypatch.setattr("ipsolve.formats.writing.STORED_BLOCK_WORK", 7)
    for model in [read(DIET), *(awkward_model(seed)[0] for seed in range(10))]:
        write(model, tmp_path / name)
        assert_same(read(tmp_path / name), model)
        assert_same(read(io.BytesIO((tmp_path / name).read_bytes())), model)


def test_version_1_still_opens():
    model = read(STORED / "plan-v1.ipb")
    assert model.A.toarray().tolist() == [[1, 1, 0], [1, 3, -0.5]]
    assert (list(model.column_names), model.integers.tolist()) == (["doors", "größe", "spare"], [1])
    assert solve(model).objective == 13


def test_a_later_version_is_named(tmp_path):
    data = bytearray((STORED / "plan-v1.ipb").read_bytes())
    data[8] = 2
    with pytest.raises(InputError, match="version 2; upgrade"):
        read(io.BytesIO(data))


def test_damage_is_refused_or_harmless():
    data, original = (STORED / "plan-v1.ipb").read_bytes(), read(STORED / "plan-v1.ipb")
    refused = 0
    for place in range(8, len(data), 3):
        for damaged in (data[:place], data[:place] + b"\xf7" + data[place + 1 :]):
            try:
                assert_same(read(io.BytesIO(damaged)), original)
            except InputError:
                refused += 1
    assert refused > len(data) / 3


@pytest.mark.parametrize(
    "fault",
    [{"rows": np.full(25, 99)}, {"start": [0, 9, 3, 9, 9, 9, 25]}, {"values": np.full(25, np.nan)}],
)
def test_bad_contents_under_good_checksums_are_refused(tmp_path, fault):
    model = read(DIET)
    write_streamed([whole(model)._replace(**fault)], lambda: model, tmp_path / "m.ipb")
    with pytest.raises(InputError, match=r"m\.ipb: .*damaged"):
        solve(read(tmp_path / "m.ipb"))


def test_an_index_that_claims_too_much_is_refused():
    data = (STORED / "plan-v1.ipb").read_bytes()
    length = struct.unpack("<Q", data[-24:-16])[0]
    index = json.loads(data[-24 - length : -24])
    index["blocks"][0]["c"][1] = 10**9
    text = json.dumps(index).encode()
    trailer = struct.pack("<QQ", len(text), zlib.crc32(text)) + data[-8:]
    with pytest.raises(InputError, match="more columns than it can hold"):
        read(io.BytesIO(data[: -24 - length] + text + trailer))


def test_a_wide_file_is_solved_without_joining_its_blocks(ipsolve, monkeypatch):
    monkeypatch.setattr("ipsolve.generators.wide.BLOCK_WORK", 50_000)
    assert ipsolve("generate", "wide", "--rows", 20, "--columns", "2e5", "-o", "w.ipb").code == 0
    model, problem = read("w.ipb"), WideProblem(20, 200_000, 0.01, 0)
    assert len(model.sources) == len(list(problem.blocks())) > 1
    assert solve(model).objective == pytest.approx(problem.objective, rel=1e-12)
    assert "A" not in vars(model)


@pytest.mark.parametrize(
    "family", [["dense"], ["wide", "--columns", 900, "--density", 0.1], ["energy", "--hours", 48]]
)
def test_generated_models_have_highs_optimum_in_every_command(ipsolve, family):
    for name in ("m.mps", "m.ipb"):
        assert ipsolve("generate", *family, "--seed", 3, "-o", name).code == 0
    expected = pytest.approx(highs("m.mps").getObjectiveValue(), rel=1e-8)
    assert ipsolve("m.ipb", "--json", "-o", "s.json").json["objective"] == expected
    assert ipsolve("verify", "m.ipb", "s.json").code == 0
    assert ipsolve("convert", "m.ipb", "back.lp").code == 0
    assert highs("back.lp").getObjectiveValue() == expected


def test_a_stored_infeasible_model_names_its_conflict(ipsolve):
    source = next(EXAMPLES.glob("infeasible.*"))
    ipsolve("convert", source, "m.ipb")
    assert ipsolve("m.ipb", "--json").json["conflict"] == ipsolve(source, "--json").json["conflict"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dense", "--hours", 3], "does not apply"),
        (["wide", "--density", 2], "at most 1"),
        (["wide", "--rows", 0], "not a whole number"),
        (["wide", "--rows", "many"], "not a whole number"),
        (["dense", "--scale", 1e300], "too large"),
        (["dense", "--rows", 2e8, "--columns", 2e8], "GiB of memory"),
        (["wide", "--rows", 1e6, "--columns", 2e8], "GiB of memory"),
        (["energy", "--hours", 2e8], "GiB of memory"),
    ],
)
def test_generate_refuses_bad_sizes(ipsolve, arguments, cause):
    outcome = ipsolve("generate", *arguments, "-o", "m.mps")
    assert (outcome.code, cause in outcome.err, Path("m.mps").exists()) == (2, True, False)


def test_generate_refuses_what_the_disk_cannot_hold(ipsolve):
    outcome = ipsolve("generate", "wide", "--rows", 1e6, "--columns", 2e8, "-o", "m.ipb")
    assert (outcome.code, "GiB of disk" in outcome.err, list(Path().iterdir())) == (2, True, [])
