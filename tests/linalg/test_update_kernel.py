"""The factor's kernel in every width of vector, whichever this processor would choose."""

import ctypes
import platform
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

HEADER = Path(__file__).parents[2] / "ipsolve/linalg/ldl/update.h"
WIDTHS = (16, 32, 64) if platform.machine() == "x86_64" else (16,)
CALLER = """
void call_{real}{width}(void* C, void* A, double* d, int* rows, int* columns, int* sizes) {{
    static char room[room_for(256)];
    int height = sizes[0], tall = sizes[1], wide = sizes[2], depth = sizes[3];
    Update update = {{C, A, A, height, tall, tall, wide, depth, d, rows, columns, 0, 0, room}};
    update_{real}{width}(&update);
}}
"""


@pytest.fixture(scope="module")
def kernels(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    library = tmp_path_factory.mktemp("kernel") / "update.so"
    callers = (CALLER.format(real=r, width=w) for r in ("float", "double") for w in WIDTHS)
    command = ["cc", "-O1", "-shared", "-fPIC", "-Dtarget(features)=unused", "-include", HEADER]
    subprocess.run(
        [*command, "-xc", "-", "-o", library], input="".join(callers).encode(), check=True
    )
    return ctypes.CDLL(library)


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(("real", "dtype"), [("float", np.float32), ("double", np.float64)])
def test_it_subtracts_numpys_product_below_the_diagonal(kernels, width, real, dtype):
    random = np.random.default_rng(0)
    for height, tall, wide, depth in (9, 5, 1, 3), (90, 70, 13, 40), (333, 333, 130, 256):
        A = np.asfortranarray(random.integers(-3, 4, (tall, depth)), dtype)  # sums are exact
        d, C = random.integers(-2, 3, depth).astype(float), np.zeros((height, height), dtype, "F")
        rows = np.sort(random.permutation(height)[:tall]).astype(np.int32)
        sizes = np.array([height, tall, wide, depth], np.int32)
        kernels[f"call_{real}{width}"](*(v.ctypes for v in (C, A, d, rows, rows, sizes)))
        expected = np.zeros_like(C)
        expected[np.ix_(rows, rows[:wide])] = -(A * d) @ A[:wide].T
        assert np.array_equal(np.tril(C), np.tril(expected))
