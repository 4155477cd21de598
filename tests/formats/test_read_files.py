"""Files as people save, pack and mistake them."""

import bz2
import gzip
import io
import lzma
import signal
import subprocess
import sys

import pytest
from model_files import CASES, assert_same, read_text

from ipsolve import InputError, read
from ipsolve.formats.common import _draft
from ipsolve.formats.reading import read_with_progress
from ipsolve.formats.streams import source, text

SAMPLES = [
    (CASES / "mps-fixed-names-with-spaces.mps").read_text().replace("COL A", "CÖL é"),
    (CASES / "from-glpsol.lp").read_text().replace("link", "Grün"),
]
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
SAVED = {
    **{
        f"{name} marked": lambda t, name=name: f"\ufeff{t}".encode(name)
        for name in ["utf-8", *WIDE]
    },
    **{name: lambda t, name=name: t.encode(name) for name in ["cp1252", *WIDE]},
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no-break spaces": lambda t: t.replace(" ", "\xa0").encode(),
    "legacy no-break spaces": lambda t: t.replace(" ", "\xa0").encode("cp1252"),
    "typeset minus": lambda t: t.replace("-", "−").encode(),
    "ctrl-z": lambda t: t.rstrip().encode() + b"\x1a",
    "gzip in two members": lambda t: (
        gzip.compress(t[:50].encode()) + gzip.compress(t[50:].encode())
    ),
    "bz2 of utf-16": lambda t: bz2.compress(t.encode("utf-16")),
    "xz": lambda t: lzma.compress(t.encode()),
}


class Endless(io.RawIOBase):
    def __init__(self, start, filler):
        self.start, self.filler = start, filler

    def read(self, size):
        chunk, self.start = self.start + self.filler * (size // len(self.filler)), b""
        return chunk


@pytest.mark.parametrize("chunk", [3, 2**18])
@pytest.mark.parametrize("way", SAVED)
def test_saved_files_give_the_clean_model(way, chunk, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk)
    for sample in SAMPLES:
        assert_same(read_text(SAVED[way](sample)), read_text(sample))
        with pytest.raises(InputError, match=":8: "):
            lines = sample.splitlines(keepends=True)
            read_text(SAVED[way]("".join([*lines[:7], " ? ? ?\n", *lines[7:]])))


def test_a_guessed_code_page_is_warned_of():
    warnings = []
    assert text.decode(b"a\r\nb\xe9\x81", "f", warnings) == "a\nbé\x81\n"
    assert warnings[0].startswith("f:2: the text is not UTF-8")


def test_every_kind_of_source(tmp_path, monkeypatch):
    expected = read_text(SAMPLES[1])
    (path := tmp_path / "LOOKS_LIKE.MPS").write_text(SAMPLES[1], "utf-8")
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(path.read_bytes())))
    )
    with path.open("rb") as binary:
        for given in (path, str(path), "-", binary, io.StringIO(SAMPLES[1])):
            assert_same(read(given), expected)
        assert not binary.closed


def test_progress_counts_stored_bytes(tmp_path):
    (path := tmp_path / "long").write_text("min x\n" + "\\ a note\n" * 100_000 + "end\n")
    calls, size = [], path.stat().st_size
    read_with_progress(path, None, lambda *call: calls.append(call))
    assert len(calls) > 2 and calls == sorted(calls) and calls[-1] == (size, size)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"* only\n\n", "only comments"),
        (b"name,value\n", ":1: this is neither MPS"),
        (b"/* plan */\nmax: 3x + 2y;\n", "lp_solve"),
        (b"max: 3x\n + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        (b"NAME    TINY\n   3   2   6   4   1   2   0   0\n   0   0   0\n", "Netlib's packed"),
        (b"# plan\nvar x >= 0;\n", "MathProg"),
        (b"<!DOCTYPE html>\n", "HTML"),
        (b"PK\x03\x04\0\0", "zip archive"),
        (gzip.compress(bz2.compress(b"min x\nend\n")), "compressed twice"),
        (b"min x\nst\n\0\0", ":3: this is not text"),
        ("min x\nend".encode("utf-16")[:-1], "UTF-16"),
        (gzip.compress(b"min x\nend\n")[:-8] + bytes(8), "damaged"),
        (bz2.compress(b"min x\nend\n")[:-5], "cut short"),
        (lzma.compress(b"min x\nend\n")[:20] + bytes(40), "damaged"),
        (b"min " + b"x" * 5000, ":1: the name 'xxx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_model_is_named(content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_text(content)
    assert len(str(refusal.value)) < 250


def test_paths_and_formats_that_cannot_be_used(tmp_path):
    for path in (tmp_path, tmp_path / "missing.mps"):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)
    with pytest.raises(InputError, match="unknown format"):
        read_text(SAMPLES[0], "gms")
    with pytest.raises(InputError, match=":1: expected Minimize"):
        read_text(SAMPLES[0], "lp")


@pytest.mark.parametrize(
    ("module", "limit", "filler", "message"),
    [
        (text, "MAX_LINE_BYTES", b" ", ":3: the line is longer than the limit"),
        (source, "MAX_BYTES", b"\n", "larger than the limit"),
        (_draft, "MAX_NAMES", b"x > 1\n", ":300003: .* 300,000 rows"),
        (_draft, "MAX_ENTRIES", b"+ x\n", ":300003: .* 300,000 nonzeros"),
    ],
)
def test_endless_input_meets_a_limit(module, limit, filler, message, monkeypatch):
    monkeypatch.setattr(module, limit, 300_000)
    with pytest.raises(InputError, match=message):
        read(Endless(b"min x\nst\n", filler))


def test_a_decompression_bomb_is_refused():
    bomb = bz2.compress(b"NAME\n") + bz2.compress((b"*" * 1023 + b"\n") * 1024) * 10_000
    with pytest.raises(InputError, match="expands more than"):
        read_text(bomb)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("start", [b"min x\n", b"ROWS\n"])
def test_ctrl_c_stops_a_read_that_would_never_end(start):
    program = f"""
import itertools, signal
from ipsolve.formats.lp import _parser as _lp
from ipsolve.formats.mps import _scanner as _mps
scanner = _lp.LpScanner("") if {b"min" in start} else _mps.MpsScanner("", "mps")
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.05)
scanner.scan(itertools.chain([{start!r}], itertools.repeat(b"\\n" * 1000)))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=20)
    assert run.returncode == -signal.SIGINT, run.stderr
