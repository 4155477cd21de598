"""Damaged files end in a model or an InputError, whatever their bytes.

Run as a script, with tests/helpers on PYTHONPATH and a number of rounds, it builds the kernels
with GCC's address and undefined-behaviour sanitizers in a scratch folder, and fuzzes that build:
with so many models, and a tenth as many of the files of `test_fuzz_answers.py`.
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from model_files import CASES, NL, assert_same, read_text

from ipsolve import InputError
from ipsolve.formats import reading
from ipsolve.formats.lp import writer as lp_writer
from ipsolve.formats.mps import writer as mps_writer
from ipsolve.formats.streams import source

WORDS = b"""NAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME USERCUTS LAZYCONS SOS N E UP
FR BV MI 'MARKER' 'INTORG' $ * min st bounds end free gen bin semi-continuous multi- inf -inf nan
1e308 -1e30 1e-400 1e99999999999 1d5 1e . 0.1000000000000000000000000001 <= >= = -> <-> + - : ; [ ]
( ) x[ ^ \\ \\* *\\ \xff \xc3\xa9 \xe2\x80\x93 \x1a \x1b \0 {} ~one""".split()
WORDS += b"o2 o54 o16 v0 v9 V4 J0 S1 n1e999 2000000000 -1".split()
WORDS += [b"\n", b"\r", b"\t", b" ", b" " * 70, b"user cuts\n", b"9" * 400, b"a " * 40, b"(" * 300]


def mutated(rng, samples):
    data = bytearray(rng.choice(samples))
    for _ in range(rng.choice([1, 1, 2, 3, 10])):
        start = rng.randrange(len(data) + 1)
        kind = rng.randrange(6)
        if kind == 0:
            data[start : start + 1] = rng.randbytes(1)
        elif kind == 1:
            del data[start : start + rng.choice([1, 3, 20, 1000])]
        elif kind == 2:
            line = rng.choice(rng.choice([data or b"\n", rng.choice(samples)]).splitlines(True))
            start = data.rfind(b"\n", 0, start) + 1
            data[start:start] = line
        elif kind == 3:
            old = rng.choice(bytes(data).split() or [b" "])
            data = data.replace(old, rng.choice(WORDS), rng.choice([1, 5]))
        else:
            data[start:start] = rng.choice(WORDS) + b" " * (kind - 4)
    return bytes(data)


def fuzz(seeds):
    """Returns how many of the damaged files were still models."""
    samples = [path.read_bytes() for path in sorted(CASES.glob("*-*"))]
    for writer in (lp_writer.lp_text, mps_writer.mps_text):
        samples += ["".join(writer(read_text(sample), [])).encode() for sample in samples[10:76:8]]
    samples += 6 * [path.read_bytes() for path in sorted(NL.iterdir())]
    models = 0
    for seed in seeds:
        rng = random.Random(seed)
        data, format = mutated(rng, samples), rng.choice([None] * 8 + list(reading.FORMATS))
        try:
            # With a line to a block, a read past the end of a line leaves its allocation.
            with mock.patch.multiple(source, CHUNK_BYTES=5), mock.patch.multiple(reading, _LOOK=0):
                model = read_text(data, format)
        except InputError as error:
            assert error.file and str(error).isprintable(), data
            continue
        models += 1
        assert all(warning.isprintable() for warning in model.warnings), data
        assert len(set(model.row_names) - {""}) == model.A.shape[0], data
        assert len(set(model.column_names) - {""}) == model.A.shape[1], data
        if b"*\\" not in data:  # a comment of several lines has to lie within one block
            assert_same(model, read_text(data, format))
    return models


def test_damaged_files():
    assert 300 < fuzz(range(4000)) < 3700


def fuzz_sanitized(rounds):
    root = Path(__file__).resolve().parents[2]
    flags = "-fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all"
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "ipsolve"
        shutil.copytree(root / "ipsolve", package, ignore=shutil.ignore_patterns("*.so"))
        compiler = Path(scratch) / "cc"  # its flags come last, and so outweigh setup.py's
        compiler.write_text(f'#!/bin/sh\nexec gcc "$@" -g1 -O1 {flags}\n')
        compiler.chmod(0o755)
        build = [sys.executable, root / "setup.py", "-q", "build_ext", "--inplace", "-j1"]
        subprocess.run(build, cwd=scratch, env=os.environ | {"CC": str(compiler)}, check=True)
        assert all(b"__asan_" in kernel.read_bytes() for kernel in package.rglob("*.so"))
        settings = {
            "LD_PRELOAD": f"{runtime} libstdc++.so.6",  # or HiGHS's exceptions cannot be thrown
            "ASAN_OPTIONS": "detect_leaks=0",
            "PYTHONMALLOC": "malloc",
            "PYTHONPATH": os.pathsep.join(
                str(root / "tests" / d) for d in ("formats", "helpers", "many")
            ),
        }
        program = (
            f"from test_fuzz_readers import *; assert source.__file__.startswith({scratch!r}); "
            f"print('clean:', fuzz(range({rounds})), 'models among {rounds} files'); "
            f"from test_fuzz_answers import fuzz_answers; "
            f"print('clean:', fuzz_answers(range({rounds // 10})), 'other files taken'); "
            f"from test_scenarios import test_a_damaged_table_is_solved_or_refused as tables; "
            f"tables({rounds // 10}); print('clean: {rounds // 10} tables of scenarios')"
        )
        command = [sys.executable, "-c", program]
        subprocess.run(command, cwd=scratch, env=os.environ | settings, check=True)


if __name__ == "__main__":
    fuzz_sanitized(int(sys.argv[1]))
