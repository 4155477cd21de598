"""How many pivots HiGHS has left to make when it starts from our basis.

python benchmarks/bases.py FOLDER [METHOD]
"""

import sys
from pathlib import Path

import highspy
from harness import highs_with, model_files, model_name

from ipsolve import read, solve


def main() -> None:
    method, left = sys.argv[2] if len(sys.argv) > 2 else "auto", {}
    for path in model_files(Path(sys.argv[1])):
        model = read(path)
        ours, theirs = solve(model, method, vertex=True).basis, highspy.HighsBasis()
        if ours is None:
            raise SystemExit(f"{path.name}: no basis")
        theirs.col_status = [highspy.HighsBasisStatus(code) for code in ours.columns.tolist()]
        theirs.row_status = [highspy.HighsBasisStatus(code) for code in ours.rows.tolist()]
        highs = highs_with(model, "simplex", threads=1)
        highs.setBasis(theirs)
        highs.run()
        left[model_name(path)] = highs.getInfo().simplex_iteration_count
    print(f"{len(left)} models; pivots left:", {name: n for name, n in left.items() if n} or "none")


if __name__ == "__main__":
    main()
