"""How time and memory grow on large models: the whole command, with its reading. Needs Linux.

    python benchmarks/large.py FOLDER [NAME...]

Each model is solved by `auto`, by `primal-dual`, and by `auto` with `--tol 1e-5`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import model_files, model_name

THREADS, LIMIT = 2, 1800


def run(path: Path, *flags: str) -> dict[str, Any]:
    """The report, with the peak memory and the log's forecast of it, in bytes."""
    command = [sys.executable, "-m", "ipsolve", str(path), "--json", *flags]
    command += ["--threads", str(THREADS), "--time-limit", str(LIMIT)]
    with tempfile.TemporaryFile("w+") as report, tempfile.TemporaryFile("w+") as log:
        usage = os.wait4(subprocess.Popen(command, stdout=report, stderr=log).pid, 0)[2]
        report.seek(0)
        log.seek(0)
        forecast = re.search(r"needs about ([\d,]+) MB", log.read())
        foretold = 1e6 * int(forecast[1].replace(",", "")) if forecast else float("nan")
        answer = json.load(report)
    return answer | answer["seconds"] | {"peak": 1024 * usage.ru_maxrss, "forecast": foretold}


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print("model, nonzeros, status, iterations, s, peak MB, bytes/nonzero, forecast/peak,")
    print("  and the time of auto/primal-dual and of 1e-5/default")
    for path in model_files(Path(sys.argv[1])):
        if path.name.startswith(tuple(sys.argv[2:]) or ""):
            auto, alone, loose = run(path), run(path, "-m", "primal-dual"), run(path, "--tol=1e-5")
            nonzeros, seconds, peak = auto["model"]["nonzeros"], auto["solve"], auto["peak"]
            print(
                f"{model_name(path):20} {nonzeros:10} {auto['status']} {auto['iterations']:4}",
                f"{seconds:7.1f} {peak / 1e6:7.0f} {peak / nonzeros:5.0f}",
                f"{auto['forecast'] / peak:5.2f} {seconds / alone['solve']:5.2f}",
                f"{loose['solve'] / seconds:5.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
