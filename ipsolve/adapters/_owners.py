"""The user's own constraints and variables, behind a model's rows and columns."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.model import Model
from ipsolve.result import AT_LOWER, BASIC, Basis, InfeasibleSet, Move, Result, WarmStart
from ipsolve.validation import checked_weights

Keys = Sequence[Hashable]


class Owners(Sequence[str]):
    """Serves as a model's names, which are made on demand: most solves need none.

    `name` and `groups` take an index. The groups are what else a weight for that row or column may
    be given under, the narrowest first. An owner of None marks one that the tool has made up.
    """

    bounds: Collection[int] = ()  # rows by which the tool passes a variable's bound
    constants: Vector | None = None  # that were moved from each row's body to its bounds

    def __init__(
        self,
        owners: Sequence[Any] | np.ndarray,
        name: Callable[[int], str],
        groups: Callable[[int], Iterable[Any]] = lambda index: (),
    ) -> None:
        self.owners, self._name, self.groups = owners, name, groups

    def __len__(self) -> int:
        return len(self.owners)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return list(map(self._name, chosen)) if isinstance(chosen, range) else self._name(chosen)

    def of(self, indices: Iterable[int]) -> list[Any]:
        """The owners at these indices, each only once."""
        found = (self.owners[index] for index in indices)
        return [*{_key(owner): _plain(owner) for owner in found if owner is not None}.values()]


@dataclass(frozen=True)
class OwnedSet(InfeasibleSet):
    constraints: list[Any]
    variables: list[Any]  # those with a bound in the set


@dataclass(frozen=True)
class OwnedMove(Move):
    owner: Any


def weights_for(model: Model, given: Any) -> Any:
    """The weights for a repair. What the tool has made up is protected."""
    if not (parts := _owners(model)):
        return given
    if not (given is None or hasattr(given, "items")):
        is_made_up = [owner is None for part in parts for owner in part.owners]
        return np.where(is_made_up, np.inf, checked_weights(given, model))
    pairs = [] if given is None else list(given.items())
    by_key, used = {_key(key): weight for key, weight in pairs}, set()

    def weight(part: Owners, index: int) -> float:
        if part.owners[index] is None:
            return np.inf
        keys = map(_key, (part[index], *part.groups(index))) if pairs else ()
        used.update(found := [key for key in keys if key in by_key])
        return by_key[found[0]] if found else 1.0

    weights = tuple([weight(part, index) for index in range(len(part))] for part in parts)
    if unknown := [key for key, _ in pairs if _key(key) not in used]:
        raise InputError(f"repair_weights names {unknown[0]}, which the model does not have")
    return weights


def owned(model: Model, result: Result) -> Result:
    """The result with a conflict and a repair that hold the user's objects."""
    if not (parts := _owners(model)):
        return result
    rows, columns = parts
    if iis := result.iis:
        is_bound = np.isin(iis.rows, [*rows.bounds])
        constraints = rows.of(iis.rows[~is_bound])
        variables = columns.of(iis.columns) + rows.of(iis.rows[is_bound])
        found = OwnedSet(**vars(iis), constraints=constraints, variables=variables)
        result = replace(result, iis=found)
    if repair := result.repair:
        names = {"row": rows[:], "column": columns[:]}
        places = {kind: {name: k for k, name in enumerate(names[kind])} for kind in names}

        def restated(move: Move) -> OwnedMove:
            k = places[move.kind][move.name]
            owner = _plain((rows if move.kind == "row" else columns).owners[k])
            kind, constant = as_written(model, move.kind, k)
            ends = move.before + constant, move.after + constant
            return OwnedMove(kind, move.name, move.side, *ends, move.share, owner)

        moves = map(restated, repair.moves)
        repaired = repair.model._with(row_names=names["row"], column_names=names["column"])
        result = replace(result, repair=replace(repair, model=repaired, moves=tuple(moves)))
    return result


def as_written(model: Model | None, kind: str, index: int) -> tuple[str, float]:
    """Whether the user sees this as a row or a column, and what to add to its bounds."""
    if not (kind == "row" and model and isinstance(rows := model.row_names, Owners)):
        return kind, 0.0
    constant = 0.0 if rows.constants is None else float(rows.constants[index])
    return "column" if index in rows.bounds else "row", constant


class LastAnswer:
    """The start for the next solve of a model whose rows and columns may have come and gone."""

    def __init__(self) -> None:
        self._basis: tuple[Basis, Keys, Keys] | None = None
        self._point: tuple[Vector, Vector, Keys, Keys] = np.zeros(0), np.zeros(0), (), ()

    def keep(self, result: Result, rows: Keys, columns: Keys) -> None:
        if result.basis:
            self._basis = result.basis, rows, columns
        if result.status == "optimal":
            self._point = result.x.copy(), result.duals.copy(), rows, columns

    def recall(self, rows: Keys, columns: Keys, x: Any = None, duals: Any = None) -> WarmStart:
        """`x` and `duals` are those that the tool holds now. They win, where they are not None."""
        old_x, old_duals, old_rows, old_columns = self._point
        x = _overlaid(_carried(old_x, old_columns, columns, np.nan), x)
        duals = _overlaid(_carried(old_duals, old_rows, rows, np.nan), duals)
        if not self._basis:
            return WarmStart(x, duals)
        basis, old_rows, old_columns = self._basis
        of_columns = _carried(basis.columns, old_columns, columns, AT_LOWER)
        return WarmStart(x, duals, Basis(of_columns, _carried(basis.rows, old_rows, rows, BASIC)))


def _carried(values: Any, old: Keys, new: Keys, absent: float) -> Any:
    if old == new:
        return values
    by_key = dict(zip(old, values.tolist(), strict=True))
    return np.array([by_key.get(key, absent) for key in new], values.dtype)


def _overlaid(kept: Vector, given: Any) -> Vector:
    given = np.array(given, float)  # None becomes NaN
    return np.where(np.isfinite(given), given, kept)


def _owners(model: Model) -> tuple[Owners, Owners] | None:
    rows, columns = model.row_names, model.column_names
    return (rows, columns) if isinstance(rows, Owners) and isinstance(columns, Owners) else None


def _plain(owner: Any) -> Any:
    return int(owner) if isinstance(owner, np.integer) else owner


def _key(thing: Any) -> Hashable:
    """A key by identity, since == between a modelling tool's objects makes a constraint."""
    return _plain(thing) if isinstance(thing, str | int | np.integer) else (id(thing),)
