"""Nested dissection, by METIS if it is installed, and else by `multilevel.py`.

Run as a program, it has METIS order the graph on its standard input.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.util import find_spec

import numpy as np

POLL_SECONDS = 0.01


def has_metis() -> bool:
    return find_spec("pymetis") is not None


class Dissection:
    """One dissection. Given the path of a `python`, METIS begins at once, in a process of its own.

    `imbalance` is by how many thousandths a side of a separator may exceed half.
    """

    def __init__(
        self, start: np.ndarray, neighbours: np.ndarray, imbalance: int, python: str | None
    ) -> None:
        self._nodes, self._graph = len(start) - 1, ([len(start), imbalance], start, neighbours)
        self._child, self._resources = None, ExitStack()
        if python and has_metis():
            with suppress(OSError):  # this Python may have no way to start another
                self._child = self._spawn(python)

    def order(self, check_interrupt: Callable[[str], None]) -> np.ndarray:
        if not has_metis():
            from ipsolve.linalg.ordering.multilevel import (
                Multilevel,
            )  # the program needs none of us

            (_, imbalance), start, neighbours = self._graph
            return Multilevel(imbalance, check_interrupt).order(start, neighbours)
        with self._resources:
            if self._child:
                while self._child.poll() is None:
                    check_interrupt("ordering")
                    time.sleep(POLL_SECONDS)
                self._found.seek(0)
                if len(order := np.frombuffer(self._found.read(), np.int32)) == self._nodes:
                    return order
        return _order(np.concatenate(self._graph, dtype=np.int64))

    def close(self) -> None:
        self._resources.close()

    def _spawn(self, python: str) -> subprocess.Popen:
        """Through files: a process that the host forks meanwhile would hold a pipe open."""
        self._found = found = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with tempfile.TemporaryFile() as given:
            given.write(np.concatenate(self._graph, dtype=np.int64).data)
            given.seek(0)
            command, quiet = [python, "-P", __file__], subprocess.DEVNULL
            child = subprocess.Popen(command, stdin=given, stdout=found, stderr=quiet)
        self._resources.enter_context(child)
        self._resources.callback(child.kill)
        return child


def _order(graph: np.ndarray) -> np.ndarray:
    import pymetis  # slow to import, and small models never need it

    start, neighbours = np.split(graph[2:], [graph[0]])
    adjacency, options = (
        pymetis.CSRAdjacency(start, neighbours),
        pymetis.Options(ufactor=int(graph[1])),
    )
    return np.asarray(pymetis.nested_dissection(adjacency, options=options)[0], np.int32)


if __name__ == "__main__":
    sys.stdout.buffer.write(_order(np.fromfile(sys.stdin.buffer, np.int64)).data)
