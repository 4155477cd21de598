"""QSopt_ex, an exact solver, as a peer. Debian has it as qsopt-ex."""

import re
import shutil
import subprocess
import sys
from fractions import Fraction

import numpy as np

from ipsolve import Model, write

ESOLVER = shutil.which("esolver")


def qsopt_answer(model, folder):
    """Status and objective. It reads no sense, constant or range as we do, so it gets none."""
    sense, A = -1 if model.maximize else 1, model.A.toarray()
    below, above = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
    rows = np.vstack([A[below], -A[above], np.ones(len(model.c))])
    sides = np.concatenate([model.row_lower[below], -model.row_upper[above], [0]])
    slack = np.arange(len(sides)) == len(sides) - 1  # the last row gives each column an entry
    plain = Model(
        np.append(sense * model.c, 0),
        np.column_stack([rows, slack]),
        row_lower=sides,
        lower=np.append(model.lower, -np.inf),
        upper=np.append(model.upper, np.inf),
    )
    write(plain, folder / "peer.mps")
    (folder / "peer.sol").unlink(missing_ok=True)
    command = [ESOLVER, "-O", folder / "peer.sol", folder / "peer.mps"]
    subprocess.run(command, capture_output=True, timeout=60, check=True)
    text = (folder / "peer.sol").read_text()
    if value := re.search(r"Value = (\S+)", text):
        sys.set_int_max_str_digits(0)
        return "optimal", sense * Fraction(value[1]) + Fraction(repr(model.offset))
    return re.search(r"status = (\w+)", text)[1].lower(), None
