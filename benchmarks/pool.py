"""Eight solves at once on a thread pool, beside the same eight in turn.

python benchmarks/pool.py MODEL [METHOD]
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

from ipsolve import read, solve

SOLVES = 8


def main(path: str, method: str = "auto") -> None:
    model = read(path)
    objective = solve(model, method).objective

    def seconds(workers: int) -> float:
        began = time.perf_counter()
        with ThreadPoolExecutor(workers) as pool:
            results = list(pool.map(solve, [model] * SOLVES, [method] * SOLVES))
        assert all(result.objective == objective for result in results)
        return time.perf_counter() - began

    in_turn, at_once = seconds(1), seconds(SOLVES)
    print(f"in turn {in_turn:.2f} s, at once {at_once:.2f} s: {at_once / in_turn:.2f} of the time")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else sys.exit(__doc__)
