"""Dense random problems in standard form, for Table 1 of Belykh and Zorkaltsev (2022).

The paper does not say how it made its problems, so this recipe is ours.
"""

import numpy as np

from ipsolve.errors import InputError
from ipsolve.generators.room import require_memory
from ipsolve.model import INFINITE_BOUND, Model


def dense_problem(rows: int, columns: int, scale: float = 10.0, seed: int = 0) -> Model:
    """min c·x with A x = b and x ≥ 0, built round interior points of both it and its dual.

    A and u are uniform in [−1, 1], g in [0, 1] and x in [0, scale]; b = A x and c = Aᵀu + g. So an
    optimum exists, and `scale` sets how far it is from the papers' start at ones.
    """
    if rows < 1 or columns < 1:
        raise InputError(f"a problem needs a row and a column, not {rows} × {columns}")
    if not scale > 0:
        raise InputError(f"scale must be above 0, not {scale!r}")
    if scale * columns >= INFINITE_BOUND:
        raise InputError(f"a scale of {scale:g} is too large: right-hand sides would be infinite")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed!r}")
    require_memory(64 * rows * columns)
    random = np.random.default_rng(seed)
    A = random.uniform(-1, 1, (rows, columns))
    b = A @ random.uniform(0, scale, columns)
    c = random.uniform(-1, 1, rows) @ A + random.uniform(0, 1, columns)
    return Model(c, A, row_lower=b, row_upper=b, name=f"dense-{rows}x{columns}-{seed}")
