"""What `auto` chooses on wide and on filling models, beside both of the methods by name.

python benchmarks/choice.py
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ipsolve import Model, solve
from ipsolve.generators.wide import WideProblem

LIMIT = 30
METHODS = ("auto", "newton-projection", "primal-dual")


def wide(rows: int, columns: int, density: float) -> Model:
    return WideProblem(rows, columns, density, seed=0).model()


def transport(size: int) -> Model:
    random = np.random.default_rng(0)
    sources, sinks = random.random((2, size, 2))
    one, ones = sparse.eye_array(size), np.ones((1, size))
    amounts = random.dirichlet(np.full(size, 5.0), 2).ravel()
    distances = np.linalg.norm(sources[:, None] - sinks, axis=2).ravel()
    A = sparse.vstack([sparse.kron(one, ones), sparse.kron(ones, one)])
    return Model(distances, A, amounts, amounts)


def partition(rows: int, columns: int) -> Model:
    random = np.random.default_rng(0)
    A = sparse.random_array((rows, columns), density=8 / rows, rng=random) != 0
    return Model(random.integers(100, 1000, columns), A, 1, 1, upper=1)


def knapsack(rows: int, columns: int) -> Model:
    random = np.random.default_rng(0)
    A = sparse.random_array((rows, columns), density=0.2, rng=random)
    return Model(random.random(columns), A, row_upper=A.sum(axis=1) / 4, upper=1, maximize=True)


MODELS: list[tuple[Callable[..., Model], tuple]] = [
    (wide, (300, 20_000, 0.01)),
    (wide, (1000, 50_000, 0.01)),
    (wide, (300, 1_000_000, 0.01)),
    (wide, (3000, 10_000, 0.01)),
    (partition, (200, 200_000)),
    (transport, (500,)),
    (knapsack, (30, 100_000)),
]


def main() -> None:
    print(f"{'seconds':26}" + "".join(f"{method:>19}" for method in METHODS))
    for make, sizes in MODELS:
        results = [solve(make(*sizes), method, threads=2, time_limit=LIMIT) for method in METHODS]
        cells = [f"{r.seconds:.2f}" if r.status == "optimal" else r.status for r in results]
        name = " ".join([make.__name__, *map(str, sizes)])
        print(f"{name:26}" + "".join(f"{cell:>19}" for cell in cells), "", results[0].notes[-1])


if __name__ == "__main__":
    main()
