"""What a user should know about a model before trusting any answer to it."""

import numpy as np

from ipsolve.base.arrays import size_range
from ipsolve.blocks import BlockModel
from ipsolve.model import Model, stored_names
from ipsolve.tolerances import WIDE_RANGE


def warnings_about(model: Model) -> list[str]:
    """Warnings of integer columns and wide ranges, for a model that has lost its tiny values."""
    warnings = []
    if count := len(model.integers):
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        warnings.append(f"{columns} relaxed: this is the linear relaxation's answer")
    rhs = np.concatenate([model.row_lower, model.row_upper])
    entries = model.sources[0].load().values if isinstance(model, BlockModel) else model.A.data
    parts = {"matrix coefficients": entries, "costs": model.c, "right-hand sides": rhs}
    for label, values in parts.items():
        low, high = size_range(values)
        if high > WIDE_RANGE * low:
            warnings.append(
                f"the {label} range from {low:.0e} to {high:.0e}, which endangers accuracy: "
                "consider other units"
            )
    return warnings


def crossed_bounds(model: Model) -> str | None:
    """A description of the first column or row whose lower bound is above its upper, if any."""
    rows, columns = stored_names(model)
    for kind, names, lower, upper in (
        ("column", columns, model.lower, model.upper),
        ("row", rows, model.row_lower, model.row_upper),
    ):
        if len(crossed := np.flatnonzero(lower > upper)):
            k = int(crossed[0])
            return f"{kind} {names[k]} has lower bound {lower[k]} above upper bound {upper[k]}"
    return None
