"""Shorten the start and the end of the process, which are most of a small model's run."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

from ipsolve.runtime.machine import cores, threads_with_room

UNUSED = ("numpy.f2py", "numpy.testing")  # SciPy names all of NumPy's parts, and so loads them


class _OnFirstUse:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: object = None) -> ModuleSpec | None:
        if name in UNUSED and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            return spec
        return None


def hasten() -> None:
    # As BLAS loads it maps a buffer for each thread, and under `ulimit -v` spins if it cannot.
    asked = os.environ.get("OPENBLAS_NUM_THREADS", "")
    wanted = (int(asked) if asked.isdecimal() else 0) or cores()
    if (room := threads_with_room(wanted)) < wanted:
        os.environ["OPENBLAS_NUM_THREADS"] = str(room)
    # Before macOS 15, Accelerate can be held to one thread only in this way.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    sys.meta_path.insert(0, _OnFirstUse)
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    atexit.register(gc.freeze)  # nor is there any need to search them on the way out
