"""Compile every Cython kernel in the package."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Without trapping maths the compiler may vectorise loops that branch; results stay IEEE.
UNIX_FLAGS = ["-O3", "-g0", "-fno-trapping-math"]
# With /fp:precise, Visual Studio 2022 fuses no multiply-add unasked.
MSVC_FLAGS = ["/O2", "/fp:precise", "/utf-8", "/Zc:preprocessor"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}


def flags(name: str) -> list[str]:
    """Fused multiply-adds double the factor's speed, but would spoil the checker's exact sums."""
    fused = "fast" if name.endswith("ldl/_factor.pyx") else "off"
    return MSVC_FLAGS if sys.platform == "win32" else [*UNIX_FLAGS, f"-ffp-contract={fused}"]


kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        extra_compile_args=flags(path.as_posix()),
        depends=list(map(str, path.parent.glob("*.h"))),
    )
    for path in sorted(Path("ipsolve").rglob("*.pyx"))
]
# Cython's support code is compiled once, and not into every kernel.
shared = Extension("ipsolve._support", ["build/_support.c"], extra_compile_args=flags(""))
Path("build").mkdir(exist_ok=True)
setup(
    ext_modules=cythonize(
        [*kernels, shared],
        compiler_directives=DIRECTIVES,
        build_dir="build",
        shared_utility_qualified_name=shared.name,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
