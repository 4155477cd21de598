"""The last step of both readers: from a scanner's draft to a `Model`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Indices, Mask, Vector
from ipsolve.base.lazy import cached_property
from ipsolve.base.packed_names import PackedNames
from ipsolve.errors import InputError
from ipsolve.formats.common._draft import Draft, decimal_sum
from ipsolve.model import Model, Source


class Parts:
    """A scanned model, while its format's conventions are applied."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.rows, row_letters = draft.take_rows()
        self.columns, column_letters = draft.take_columns()
        row_names, self.column_names = PackedNames(row_letters), PackedNames(column_letters)
        self.row_names: Sequence[str] = row_names
        ranged = draft.take_ranges()
        self.ranges = _Ranges(row_names.selected(ranged["row"]), ranged) if len(ranged) else {}
        values, places = draft.take_entries()
        self.A = sparse.csc_array((values, places), shape=(len(self.rows), len(self.columns)))
        if self.A.nnz < len(values):
            self.A.data = _summed(values, *places)
        self.A.eliminate_zeros()

    def warn_of_columns(self, chosen: Mask, text: str, line: int = 0) -> None:
        """One warning for all the chosen columns, by default where the first one was bounded."""
        if chosen.any():
            first = int(chosen.argmax())
            line = line or int(self.columns["bound_line"][first])
            self.draft.warn(line, text, repr(self.column_names[first]), int(chosen.sum()))

    def model(self, name: str) -> Model:
        rows, columns = self.rows, self.columns
        self.warn_of_columns(
            columns["lower"] > columns["upper"],
            "the lower bound of {} is above its upper bound",
        )
        try:
            model = Model(
                columns["cost"],
                self.A,
                rows["lower"],
                rows["upper"],
                columns["lower"],
                columns["upper"],
                self.draft.maximize,
                self.draft.offset,
                name=name,
                row_names=self.row_names,
                column_names=self.column_names,
                integers=np.flatnonzero(columns["integer"]),
                warnings=self.draft.warnings(),
            )
        except InputError as error:  # sums can overflow
            raise InputError(error.cause, self.draft.file) from None
        return model._with(
            _source=Source(self.draft.file, self.ranges, *self.draft.take_long_numbers())
        )


class _Ranges(Mapping[str, tuple[float, float]]):
    """The right-hand side and the width of each ranged row. Few solves ask for them."""

    def __init__(self, names: Sequence[str], records: Any) -> None:
        self._names, self._records = names, records

    @cached_property
    def _by_name(self) -> dict[str, tuple[float, float]]:
        return dict(zip(self._names, self._records[["rhs", "width"]].tolist(), strict=True))

    def __getitem__(self, name: str) -> tuple[float, float]:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._by_name,)


def _summed(values: Vector, rows: Indices, columns: Indices) -> Vector:
    """The values by columns, with the repeats of an entry added up as decimals."""
    keys = columns.astype(np.int64) << 32 | rows
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    sums = values[first]
    for repeat in np.delete(np.arange(len(values)), first).tolist():
        sums[places[repeat]] = decimal_sum(sums[places[repeat]], values[repeat])
    return sums
