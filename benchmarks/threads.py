"""`primal-dual` on two threads beside one, on the models that take one thread over a second.

python benchmarks/threads.py FOLDER
"""

import sys
from pathlib import Path
from statistics import geometric_mean

from harness import model_files, model_name

from ipsolve import read, solve

LEAST_SECONDS, TIME_LIMIT = 1, 120


def main(folder: Path) -> None:
    gains = []
    for path in model_files(folder):
        model = read(path)
        one = solve(model, "primal-dual", threads=1, time_limit=TIME_LIMIT)
        if one.status != "optimal":
            print(f"{model_name(path)}: left out, {one.status}", flush=True)
        elif one.seconds > LEAST_SECONDS:
            two = solve(model, "primal-dual", threads=2)
            assert two.objective == one.objective
            gains.append(one.seconds / two.seconds)
            print(f"{model_name(path)}: {one.seconds:.2f} s, {gains[-1]:.2f} × as fast", flush=True)
    print(f"{len(gains)} models: {geometric_mean(gains):.2f} × as fast")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
