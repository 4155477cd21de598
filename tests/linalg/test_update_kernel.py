"""The factor's kernel in every form, whichever this processor and compiler would choose."""

from pathlib import Path

import numpy as np
import pytest

import ipsolve

FOLDER = Path(ipsolve.__file__).parent / "linalg/ldl"
# The C library's headers come first, so that they see the true machine and compiler.
PROGRAM = """
#include <math.h>
#include <stdint.h>
#include <string.h>
#undef __x86_64__
#undef __aarch64__
#undef __GNUC__
#undef __clang__
#define __forceinline inline
#define _mm_prefetch(address, hint) (void)(address)
{machine}
#include "update.h"
"""
CALLER = """
void call_{real}{bits}(void* C, void* A, double* d, int* rows, int* columns, int* sizes) {{
    static char room[room_for(256)];
    int height = sizes[0], tall = sizes[1], wide = sizes[2], depth = sizes[3];
    Update update = {{C, A, A, height, tall, tall, wide, depth, d, rows, columns, 0, 0, room}};
    update_{real}{bits}(&update);
}}
"""
# Intel's intrinsics, in a form that any processor can run.
INTRINSICS = """
typedef {real} {vector} __attribute__((vector_size({bits} / 8), aligned(4), may_alias));
#define {prefix}_set1_{kind}(x) (({vector}){{0}} + ({real})(x))
#define {prefix}_loadu_{kind}(place) (*(const {vector}*)(place))
#define {prefix}_storeu_{kind}(place, a) (*({vector}*)(place) = (a))
#define {prefix}_add_{kind}(a, b) ((a) + (b))
#define {prefix}_sub_{kind}(a, b) ((a) - (b))
#define {prefix}_mul_{kind}(a, b) ((a) * (b))
#define {prefix}_fmadd_{kind}(a, b, c) ((a) * (b) + (c))
"""
REALS = {"float": ("", "ps"), "double": ("d", "pd")}
PREFIXES = {128: "_mm", 256: "_mm256", 512: "_mm512"}


@pytest.fixture(scope="module")
def kernels(c_library, tmp_path_factory):
    """As MSVC sees the kernel, for x86 and for a processor that we do not know."""
    headers = tmp_path_factory.mktemp("headers")
    (headers / "intrin.h").write_text("#define _mm256_zeroupper()")
    (headers / "immintrin.h").write_text(
        "".join(
            INTRINSICS.format(real=real, vector=f"__m{bits}{d}", bits=bits, prefix=name, kind=kind)
            for real, (d, kind) in REALS.items()
            for bits, name in PREFIXES.items()
        )
    )

    def compiled(machine, widths):
        callers = (CALLER.format(real=real, bits=bits) for real in REALS for bits in widths)
        source = PROGRAM.format(machine=machine) + "".join(callers)
        return c_library(source, "-I", headers, "-I", FOLDER)

    return {"x86": compiled("#define _M_X64", PREFIXES), "plain": compiled("", [128])}


@pytest.mark.parametrize(("form", "bits"), [*(("x86", bits) for bits in PREFIXES), ("plain", 128)])
@pytest.mark.parametrize(("real", "dtype"), [("float", np.float32), ("double", np.float64)])
def test_it_subtracts_numpys_product_below_the_diagonal(kernels, form, bits, real, dtype):
    random = np.random.default_rng(0)
    for height, tall, wide, depth in (9, 5, 1, 3), (90, 70, 13, 40), (333, 333, 130, 256):
        A = np.asfortranarray(random.integers(-3, 4, (tall, depth)), dtype)  # sums are exact
        d, C = random.integers(-2, 3, depth).astype(float), np.zeros((height, height), dtype, "F")
        rows = np.sort(random.permutation(height)[:tall]).astype(np.int32)
        sizes = np.array([height, tall, wide, depth], np.int32)
        kernels[form][f"call_{real}{bits}"](*(v.ctypes for v in (C, A, d, rows, rows, sizes)))
        expected = np.zeros_like(C)
        expected[np.ix_(rows, rows[:wide])] = -(A * d) @ A[:wide].T
        assert np.array_equal(np.tril(C), np.tril(expected))
