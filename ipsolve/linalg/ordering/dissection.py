"""METIS's nested dissection. Run as a program, it orders the graph on its standard input."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec

import numpy as np

LONG_WORK = 1.5e9  # METIS cannot be interrupted, so a longer call gets a process of its own
POLL_SECONDS = 0.01


def is_available() -> bool:
    return find_spec("pymetis") is not None


def nested_dissection(
    start: np.ndarray,
    neighbours: np.ndarray,
    check_interrupt: Callable[[str], None],
    python: str | None,
    imbalance: int = 200,
) -> np.ndarray:
    """`imbalance` is by how many thousandths a side of a separator may exceed half. Given
    the path of a `python`, METIS runs in a process of its own."""
    graph = np.concatenate([[len(start), imbalance], start, neighbours], dtype=np.int64)
    if python:
        with suppress(OSError):  # this Python may have no way to start another
            if len(order := _in_a_process(python, graph, check_interrupt)) == len(start) - 1:
                return order
    return _order(graph)


def _in_a_process(
    python: str, graph: np.ndarray, check_interrupt: Callable[[str], None]
) -> np.ndarray:
    """Through files: a process that the host forks meanwhile would hold a pipe open."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as found:
        given.write(graph.data)
        given.seek(0)
        command, quiet = [python, "-P", __file__], subprocess.DEVNULL
        with subprocess.Popen(command, stdin=given, stdout=found, stderr=quiet) as child:
            try:
                while child.poll() is None:
                    check_interrupt("ordering")
                    time.sleep(POLL_SECONDS)
            finally:
                child.kill()
        found.seek(0)
        return np.frombuffer(found.read(), np.int32)


def _order(graph: np.ndarray) -> np.ndarray:
    import pymetis  # slow to import, and small models never need it

    start, neighbours = np.split(graph[2:], [graph[0]])
    adjacency, options = (
        pymetis.CSRAdjacency(start, neighbours),
        pymetis.Options(ufactor=int(graph[1])),
    )
    return np.asarray(pymetis.nested_dissection(adjacency, options=options)[0], np.int32)


if __name__ == "__main__":
    sys.stdout.buffer.write(_order(np.frombuffer(sys.stdin.buffer.read(), np.int64).copy()).data)
