"""A damaged solution, basis, checkpoint or block file is refused, or changes no answer.

`test_fuzz_readers.py` runs more of these, under sanitizers.
"""

import hashlib
import io
import json
import random
import re
import struct
import tempfile
import zlib
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
from command import DIET, EXAMPLES, highs
from test_fuzz_readers import mutated

from ipsolve.cli import main

MODELS = DIET, EXAMPLES / "dispatch.lp", EXAMPLES / "infeasible.lp", EXAMPLES / "unbounded.lp"
METHODS = "primal-dual", "combined", "dual-affine", "modified-combined"
VALUES = [None, True, "", "x", "1/0", "9" * 5000, [], [[]], [1], {}, {"a": 1}, 0, -1, 1, 7, 0.5]
VALUES += [2**31, -(2**63), 10**400, 1e308, -1e308, 1e-320, float("nan"), float("inf")]
NUMBERS = [0, -1, 1e308, -1e308, 1e-320, 1e30, float("nan"), float("inf")]
FOUND = 247, 595, 602, 1335, 1693, 4216, 10671  # seeds that once ended in a traceback


def run(*arguments):
    """The report of a command that must not raise."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        main([*map(str, arguments), "--json"])
    return json.loads(out.getvalue())


def edited(rng, tree):
    """JSON with one value, at any depth, replaced or removed."""
    if not (tree and isinstance(tree, dict | list)) or rng.random() < 0.05:
        return rng.choice(VALUES)
    tree = tree.copy()
    key = rng.choice(list(tree) if isinstance(tree, dict) else range(len(tree)))
    if rng.random() < 0.1:
        del tree[key]
    else:
        tree[key] = edited(rng, tree[key])
    return tree


def with_a_number(rng, doubles):
    at = 8 * rng.randrange(len(doubles) // 8)
    return doubles[:at] + struct.pack("<d", rng.choice(NUMBERS)) + doubles[at + 8 :]


def damaged_text(rng, samples):
    sample = rng.choice(samples)
    if sample.startswith(b"{") and rng.random() < 0.8:
        return json.dumps(edited(rng, json.loads(sample))).encode()
    if rng.random() < 0.4 and (numbers := list(re.finditer(rb"-?\d[\d.e+-]*", sample))):
        start, end = rng.choice(numbers).span()
        return sample[:start] + str(rng.choice(VALUES)).encode() + sample[end:]
    return mutated(rng, [sample])


def damaged_checkpoint(rng, sample):
    """Under a checksum that holds, as is the block file below."""
    version, header, vectors = sample[:-32].split(b"\n", 2)
    if rng.random() < 0.3:
        vectors = with_a_number(rng, vectors)
    else:
        tree = json.loads(header)
        header = json.dumps(tree | {"records": edited(rng, tree["records"])}).encode()
    content = b"\n".join([version, header, vectors])
    return content + hashlib.sha256(content).digest()


def damaged_blocks(rng, sample):
    end = len(sample) - 24 - struct.unpack("<Q", sample[-24:-16])[0]
    arrays, index = sample[:end], json.loads(sample[end:-24])
    if rng.random() < 0.5:
        index = edited(rng, index)
    else:
        name, extent = rng.choice(list(index["blocks"][0].items()))
        first, last = extent[0], extent[0] + extent[1] * (4 if name in ("start", "rows") else 8)
        at = rng.randrange(first, last)
        arrays = arrays[:at] + rng.randbytes(1) + arrays[at + 1 :]
        extent[2] = zlib.crc32(arrays[first:last])
    text = json.dumps(index).encode()
    return arrays + text + struct.pack("<QQ", len(text), zlib.crc32(text)) + sample[-8:]


def samples_for(model):
    """Its answer; solutions and bases, ours and HiGHS's; checkpoints by method; and its blocks."""
    names = ["s.json", "s.csv", "s.sol", "s.bas", "exact.json", "highs.bas", "weights.csv"]
    answer = run(model, *(word for name in names[:4] for word in ("-o", name)))
    run(model, "--exact", "-o", "exact.json")
    (peer := highs(model)).writeBasis("highs.bas")
    for style in range(5):
        names.append(f"highs{style}.sol")
        peer.writeSolution(names[-1], style)
    rows = "".join(f"{name},2\n" for name in peer.getLp().row_names_)
    Path("weights.csv").write_text(f"name,weight\n{rows}")
    for method in METHODS:
        run(model, "-m", method, "--no-presolve", "--max-iterations", 3, "--checkpoint", method)
    main(["convert", str(model), "m.ipb"])
    files = {path.name: path.read_bytes() for path in sorted(Path().iterdir())}
    for name in files:
        Path(name).unlink()
    return answer, [files[name] for name in names if name in files], files


def fuzz_one(seed, prepared):
    """Returns whether the file was taken."""
    rng, file = random.Random(seed), Path(f"{seed}")  # Windows cannot overwrite a mapped file
    model = rng.choice(MODELS)
    answer, texts, files = prepared[model]
    if (kind := rng.random()) < 0.1:
        file.write_bytes(damaged_blocks(rng, files["m.ipb"]))
        return run(file, "--max-iterations", 50)["status"] != "error"  # it is another model
    if kind < 0.35:
        method = rng.choice([method for method in METHODS if method in files])
        file.write_bytes(damaged_checkpoint(rng, files[method]))
        flags = "-m", method, "--no-presolve", "--max-iterations", 30, "--checkpoint"
    else:
        file.write_bytes(damaged_text(rng, texts))
        if kind < 0.7:
            return run("verify", model, file, *["--exact"] * (kind < 0.45)).get("status") != "error"
        starts = ["--anchor"], ["--basis"], ["-m", "combined", "--start"]
        flags = "--max-iterations", 50, *rng.choice([*starts, ["--repair", "--repair-weights"]])
    report = run(model, *flags, file)
    if report["status"] in ("optimal", "infeasible", "unbounded"):
        assert report["status"] == answer["status"], seed
    if report["status"] == "optimal":
        assert report["objective"] == pytest.approx(answer["objective"], rel=1e-6), seed
    return report["status"] != "error"


def fuzz_answers(seeds):
    """Returns how many of the damaged files were taken."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, chdir(scratch):
        prepared = {model: samples_for(model) for model in MODELS}
        return sum(fuzz_one(seed, prepared) for seed in seeds)


def test_damaged_answers():
    assert 30 < fuzz_answers([*range(200), *FOUND]) < 170
