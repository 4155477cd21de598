"""The fixed cost of a solve: a 5 × 10 model in a loop, beside SciPy's `linprog`.

python benchmarks/tiny.py
"""

import timeit

import numpy as np
from scipy import optimize

import ipsolve

MODELS, REPEATS = 50, 9


def main() -> None:
    random = np.random.default_rng(0)
    problems = [
        (-random.random(10), random.random((5, 10)), 1 + random.random(5)) for _ in range(MODELS)
    ]
    for problem in problems:
        assert np.isclose(ipsolve.linprog(*problem).fun, optimize.linprog(*problem).fun)

    def loop(linprog) -> float:
        return timeit.timeit(lambda: [linprog(*problem) for problem in problems], number=1) / MODELS

    rounds = [(loop(ipsolve.linprog), loop(optimize.linprog)) for _ in range(REPEATS)]
    ours, theirs = np.min(rounds, axis=0)
    print(f"ipsolve {1e3 * ours:.2f} ms, SciPy {1e3 * theirs:.2f} ms, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
