"""A solve's report as plain data: what `--json` prints, and what the text report is made from."""

from __future__ import annotations

import math
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ipsolve.base.arrays import Vector
    from ipsolve.model import Model
    from ipsolve.result import InfeasibleSet, Ranging, Result, Sides

Report = dict[str, Any]


def summarise(
    model: Model, result: Result, read_seconds: float | None, warnings: Sequence[str]
) -> Report:
    """`warnings` are those of the files that were read besides the model."""
    from ipsolve.analysis.conflict import conflict, direction

    report: Report = {
        "status": str(result.status),
        "objective": result.objective,
        "bound": result.bound,
        "method": result.method,
        "iterations": result.iterations,
        "pivots": result.pivots,
        "factorizations": result.factorizations,
        "residuals": asdict(result.residuals),
        "absolute_residuals": asdict(result.absolute_residuals),
        "seconds": {"read": read_seconds, "solve": result.seconds},
        "model": describe(model),
    }
    if result.first_feasible:
        report["first_feasible"] = asdict(result.first_feasible)
    if result.projection:
        report["projection"] = asdict(result.projection)
    if result.optimal_set:
        report["optimal_set"] = {
            "unique": result.optimal_set.unique,
            "columns": _named(result.optimal_set.columns, model.column_names),
            "rows": _named(result.optimal_set.rows, model.row_names),
        }
    if result.farkas is not None:
        report["conflict"] = conflict(model, result.farkas)
    if result.ray is not None:
        report["dual_infeasible"] = True
        report["direction"] = direction(model, result.ray)
    if result.ranging:
        report["ranging"] = _ranges(model, result.duals, result.ranging)
    if result.iis:
        report["iis"] = _infeasible_set(model, result.iis)
    if repair := result.repair:
        after = {"status": str(repair.result.status), "objective": repair.result.objective}
        moves = [asdict(move) for move in repair.moves]
        report["repair"] = {"total": repair.total, "moves": moves, "result": after}
    if exact := result.exact:
        from ipsolve.formats.solutions.fractions import text

        report["exact"] = {"objective": None if exact.objective is None else text(exact.objective)}
    report["notes"] = list(result.notes)
    report["warnings"] = [*model.warnings, *warnings, *result.warnings]
    basis = result.basis and {"columns": result.basis.columns, "rows": result.basis.rows}
    return strict(report) | {"basis": basis}


def describe(model: Model) -> Report:
    return {
        "name": model.name,
        "sense": "maximize" if model.maximize else "minimize",
        "rows": model.shape[0],
        "columns": model.shape[1],
        "nonzeros": model.nonzeros,
        "relaxed_integers": len(model.integers),
    }


def strict(value: Any) -> Any:
    """`value` as strict JSON can hold it: Python's own types, and null for what is not finite."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [strict(entry) for entry in value]
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def _named(classes: Sides, names: Sequence[str]) -> dict[str, list[str]]:
    return {
        side.name: [names[index] for index in getattr(classes, side.name).nonzero()[0].tolist()]
        for side in fields(classes)
    }


def _ranges(model: Model, duals: Vector, ranging: Ranging) -> Report:
    import numpy as np  # the command starts without it

    def table(names: Sequence[str], **vectors: Any) -> Report:
        entries = zip(names, *(vector.tolist() for vector in vectors.values()), strict=True)
        return {name: dict(zip(vectors, values, strict=True)) for name, *values in entries}

    below, above = ranging.price_holds_below, ranging.price_holds_above
    holds = np.select([below & above, below, above], ["both", "below", "above"], "neither")
    costs = {"cost": model.c, "cost_lower": ranging.cost_lower, "cost_upper": ranging.cost_upper}
    rhs = {name: getattr(ranging, name) for name in ("side", "side_lower", "side_upper")}
    return {
        "columns": table(model.column_names, **costs),
        "rows": table(model.row_names, **rhs, price=duals, price_holds=holds),
    }


def _infeasible_set(original: Model, iis: InfeasibleSet) -> Report:
    model, by_rows = iis.model, iis.model.A.tocsr()

    def terms(i: int) -> dict[str, float]:
        row = slice(*by_rows.indptr[i : i + 2])
        pairs = zip(by_rows.indices[row].tolist(), by_rows.data[row].tolist(), strict=True)
        return {model.column_names[j]: value for j, value in pairs}

    members = [
        {"kind": kind, "name": name, "side": side, "bound": bound}
        | {"terms": terms(k) if kind == "row" else {name: 1.0}}
        for kind, names, *bounds in (
            ("row", model.row_names, model.row_lower, model.row_upper),
            ("column", model.column_names, model.lower, model.upper),
        )
        for k, name in enumerate(names)
        for side, bound in (("lower", bounds[0][k]), ("upper", bounds[1][k]))
        if math.isfinite(bound)
    ]
    return {
        "irreducible": iis.irreducible,
        "rows": list(model.row_names),
        "columns": [original.column_names[j] for j in iis.columns.tolist()],
        "limits": members,
    }
