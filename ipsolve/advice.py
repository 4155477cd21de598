"""What a user should know about a model before trusting any answer to it."""

import numpy as np

from ipsolve.arrays import WIDE_RANGE, largest, size_range
from ipsolve.blocks import BlockModel
from ipsolve.check.residue import LIMITS
from ipsolve.model import Model


def warnings_about(given: Model, model: Model) -> list[str]:
    """`model` is the given one without its rounding residue."""
    warnings = [_about_residue(given, model)] if model is not given else []
    if count := len(model.integers):
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        warnings.append(f"{columns} relaxed: this is the linear relaxation's answer")
    sides = np.concatenate([model.row_lower, model.row_upper])
    entries = model.sources[0].load().values if isinstance(model, BlockModel) else model.A.data
    parts = {"matrix coefficients": entries, "costs": model.c, "right-hand sides": sides}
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
    for kind, names, lower, upper in (
        ("column", model.column_names, model.lower, model.upper),
        ("row", model.row_names, model.row_lower, model.row_upper),
    ):
        if len(crossed := np.flatnonzero(lower > upper)):
            k = int(crossed[0])
            return f"{kind} {names[k]} has lower bound {lower[k]} above upper bound {upper[k]}"
    return None


def _about_residue(given: Model, cleaned: Model) -> str:
    removed = [(given.A - cleaned.A).data]
    for name in ("c", *LIMITS):
        before, after = getattr(given, name), getattr(cleaned, name)
        removed.append(before[before != after])
    values = np.concatenate(removed)
    numbers = "1 number" if len(values) == 1 else f"{len(values):,} numbers"
    return (
        f"taken as zero, for looking like rounding residue: {numbers} up to {largest(values):.0e}"
    )
