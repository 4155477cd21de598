"""How each method's time grows at ten times the size, on awkward shapes, beside HiGHS's.

    python benchmarks/growth.py [COLUMNS [SHAPE or METHOD ...]]

Work in proportion to the size shows as 10, and quadratic work as 100. Times are of one thread's
CPU, with presolve and without. A run is stopped at a limit, and `late` is by how much it overran.
"""

import sys
import time

import numpy as np
from harness import Child, solve_with_highs
from scipy import sparse

from ipsolve import Model, solve
from ipsolve.methods import METHODS

LIMIT = 6.0  # seconds
PEERS = "highs-simplex", "highs-ipx"


def dense_row(n: int, random: np.random.Generator) -> Model:
    """A knapsack."""
    weights = random.random((1, n)) + 0.1
    return Model(random.random(n), weights, row_upper=n / 10, upper=1, maximize=True)


def dense_column(n: int, random: np.random.Generator) -> Model:
    """One capacity for every hour, with a dearer supply beside it."""
    A = sparse.hstack([random.random((n, 1)) + 0.1, sparse.eye_array(n)])
    return Model(np.r_[n / 2, 1 + random.random(n)], A, random.random(n))


def long_chain(n: int, random: np.random.Generator) -> Model:
    """A stock that is carried from each period to the next."""
    periods, eye = n // 2, sparse.eye_array
    A = sparse.hstack([eye(periods), 0.99 * eye(periods, k=-1) - eye(periods)])
    c, demand = np.r_[1 + random.random(periods), np.full(periods, 0.01)], random.random(periods)
    return Model(c, A, demand, demand, upper=np.repeat([2, 5], periods))


def tiny_blocks(n: int, random: np.random.Generator) -> Model:
    """Two rows and four columns each, with nothing between them."""
    count = n // 4
    blocks = random.random((count, 2, 4)) + 0.1, np.arange(count), np.arange(count + 1)
    return Model(random.random(4 * count), sparse.bsr_array(blocks), row_upper=1, maximize=True)


SHAPES = {shape.__name__: shape for shape in (dense_row, dense_column, long_chain, tiny_blocks)}


def timed(shape: str, n: int, method: str, presolve: bool) -> tuple[float, str, float]:
    """Seconds, the status, and the seconds past the limit."""
    model, began = SHAPES[shape](n, np.random.default_rng(0)), time.process_time()
    if method in PEERS:
        options = {"time_limit": LIMIT, "presolve": "on" if presolve else "off"}
        status, seconds, *_ = solve_with_highs(model, method.removeprefix("highs-"), 1, **options)
    else:
        result = solve(model, method, threads=1, presolve=presolve, time_limit=LIMIT)
        status, seconds = str(result.status), result.seconds
    return time.process_time() - began, status, seconds - LIMIT


def main() -> None:
    n, words = int(sys.argv[1]) if sys.argv[1:] else 10_000, sys.argv[2:]
    methods = ["auto", *METHODS, *PEERS]
    print(f"{'':44}{n:>9,}{10 * n:>10,}  growth")
    with Child() as child:
        for shape in [name for name in SHAPES if name in words] or SHAPES:
            for method in [name for name in methods if name in words] or methods:
                for presolve in True, False:
                    child.call(timed, shape, 100, method, presolve)  # imports are not growth
                    small, large = (
                        child.call(timed, shape, size, method, presolve, limit=3 * LIMIT)
                        or (3 * LIMIT, "killed", 2 * LIMIT)
                        for size in (n, 10 * n)
                    )
                    (seconds, status, late), name = large, method + ("" if presolve else ", raw")
                    ending = "" if status == "optimal" else f"  {status}, {max(late, 0):.1f} s late"
                    figures = f"{small[0]:9.3f}{seconds:10.3f}{seconds / small[0]:8.0f}"
                    print(f"{shape:16}{name:28}{figures}{ending}", flush=True)


if __name__ == "__main__":
    main()
