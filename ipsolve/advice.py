"""What a user should know about a model before trusting any answer to it."""

import numpy as np

from ipsolve.arrays import Vector
from ipsolve.blocks import BlockModel
from ipsolve.model import Model

WIDE_RANGE = 1e12  # leaves four of a double's sixteen digits
SAMPLE = 1 << 20  # entries looked at in a longer array


def warnings_about(model: Model) -> list[str]:
    warnings = []
    if count := len(model.integers):
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        warnings.append(f"{columns} relaxed: this is the linear relaxation's answer")
    sides = np.concatenate([model.row_lower, model.row_upper])
    entries = model.sources[0].load().values if isinstance(model, BlockModel) else model.A.data
    parts = {"matrix coefficients": entries, "costs": model.c, "right-hand sides": sides}
    for label, values in parts.items():
        low, high = _range(values)
        if high > WIDE_RANGE * low:
            warnings.append(
                f"the {label} range from {low:.0e} to {high:.0e}, which endangers accuracy: "
                "consider other units"
            )
    return warnings


def crossed_bounds(model: Model) -> str | None:
    """A description of the first column or row whose lower bound is above its upper, if any."""
    for kind, names, lower, upper in (
        ("column", model.column_names, model.lower, model.upper),
        ("row", model.row_names, model.row_lower, model.row_upper),
    ):
        if len(crossed := np.flatnonzero(lower > upper)):
            k = int(crossed[0])
            return f"{kind} {names[k]} has lower bound {lower[k]} above upper bound {upper[k]}"
    return None


def _range(values: Vector) -> tuple[float, float]:
    sizes = np.abs(values[:: 1 + len(values) // SAMPLE])
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return sizes.min(initial=np.inf), sizes.max(initial=0.0)
