"""An irreducible infeasible set: bounds that conflict, and no longer do without any one of them.

Such sets are the supports of the vertices among the Farkas vectors (Gleeson and Ryan, 1990), and
the simplex method's proof is a vertex. So that method narrows the set, and a rank proves most of
its members needed. Each of the others is left out in turn, for a warm solve of the rest.
"""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.check.basis import scaled_rank
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.pivoting import Pivoting
from ipsolve.driver.run import Run
from ipsolve.driver.task import offer_presolve_findings
from ipsolve.model import Model
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.scaling import Scaling
from ipsolve.result import InfeasibleSet
from ipsolve.tolerances import CANCELLATION, CLEAR_MULTIPLIER

FEW_MEMBERS = 10  # a larger set is worth a search for another proof
PROOF_WORK = 1e9  # counted work, for that search
ABSENT = {"row_lower": -np.inf, "row_upper": np.inf, "lower": -np.inf, "upper": np.inf}


class Subsystem:
    """Some of a model's bounds, as a model of the rows and columns that they involve."""

    def __init__(self, model: Model, rows: np.ndarray, columns: np.ndarray, y: Vector) -> None:
        self.model, self.rows, self.columns = model, rows, columns
        self.y = y  # a Farkas vector, by the rows of the original model

    def members(self) -> list[tuple[str, int]]:
        finite = {kind: np.isfinite(getattr(self.model, kind)) for kind in ABSENT}
        return [(kind, k) for kind in ABSENT for k in np.flatnonzero(finite[kind]).tolist()]

    def label(self, kind: str, k: int) -> tuple[str, int]:
        """A member, in the numbering of the original model."""
        return kind, int((self.rows if kind.startswith("row") else self.columns)[k])

    def without(self, kind: str, k: int) -> Model:
        bounds = getattr(self.model, kind).copy()
        bounds[k] = ABSENT[kind]
        return self.model._with(**{kind: bounds})

    def surely_needed(self) -> list[tuple[str, int]]:
        """If the members' only linear relation is the proof, then any others are independent, and
        can be met exactly, without one that has a multiplier in it."""
        model, y = self.model, self.y[self.rows]
        free = np.isinf(model.lower) & np.isinf(model.upper)
        if scaled_rank(model.A, np.ones(len(y), bool), free) != len(y) - 1:
            return []
        scaling = Scaling(model)
        y = y / scaling.dual
        clear = {"row": np.abs(y), "column": np.abs(y @ scaling.model.A)}
        least = CLEAR_MULTIPLIER * largest(y)
        return [
            (s, k) for s, k in self.members() if clear["row" if "row" in s else "column"][k] > least
        ]

    def used_by(self, y: Vector) -> "Subsystem":
        """The bounds that a Farkas vector adds up."""
        model = self.model
        terms = np.abs(y) @ abs(model.A)
        z = -(y @ model.A)
        z[np.abs(z) <= CANCELLATION * terms] = 0
        used = self._keeping([y > 0, y < 0, z > 0, z < 0], np.flatnonzero(y), np.flatnonzero(terms))
        used.y = np.zeros(len(self.y))
        used.y[self.rows] = y
        return used

    def crossed(self) -> "Subsystem":
        """The first row or column whose own two bounds contradict each other."""
        model = self.model
        (m, n), none = model.shape, np.zeros(0, int)
        columns = np.flatnonzero(model.lower > model.upper)[:1]
        rows = none if len(columns) else np.flatnonzero(model.row_lower > model.row_upper)[:1]
        masks = [np.isin(np.arange(m), rows)] * 2 + [np.isin(np.arange(n), columns)] * 2
        entries = model.A[rows].tocsr()
        if len(rows) and not entries.count_nonzero():  # then one of its bounds is enough
            masks[1 if model.row_lower[rows[0]] > 0 else 0] = np.zeros(m, bool)
        return self._keeping(masks, rows, np.union1d(columns, entries.indices))

    def _keeping(
        self, masks: list[np.ndarray], rows: np.ndarray, columns: np.ndarray
    ) -> "Subsystem":
        pairs = zip(ABSENT.items(), masks, strict=True)
        kept = {kind: np.where(mask, getattr(self.model, kind), no) for (kind, no), mask in pairs}
        plain = self.model._with(c=np.zeros(len(masks[2])), offset=0.0, maximize=False, **kept)
        part = plain._part(rows, columns)._with(integers=np.zeros(0, np.int32), warnings=())
        return Subsystem(part, self.rows[rows], self.columns[columns], self.y)

    def report(self, irreducible: bool) -> InfeasibleSet:
        bounded = np.isfinite(self.model.lower) | np.isfinite(self.model.upper)
        return InfeasibleSet(self.rows, self.columns[bounded], self.model, irreducible)


def narrowing(run: Run, model: Model, farkas: Vector) -> Iterator[InfeasibleSet]:
    """Ever smaller infeasible sets. The last is irreducible, unless the numbers cannot tell."""
    whole = Subsystem(model, np.arange(model.shape[0]), np.arange(model.shape[1]), farkas)
    if not farkas.any():
        yield whole.crossed().report(irreducible=True)
        return
    part: Subsystem = whole.used_by(farkas)
    for presolves in True, False:
        if len(part.members()) > FEW_MEMBERS:
            yield part.report(irreducible=False)
            part = _smaller(whole, _another_proof(run, model, presolves), part) or part
    needed: set[tuple[str, int]] = set()  # and so they are in any smaller set
    tried: set[tuple[str, int]] = set()
    while True:
        yield part.report(irreducible=False)
        needed.update(part.label(*member) for member in part.surely_needed())
        unproved = [member for member in part.members() if part.label(*member) not in needed]
        smaller = _smaller(part, _solve(run, part.model).farkas, part) if unproved else None
        for member in unproved:
            if not smaller and (label := part.label(*member)) not in tried:
                tried.add(label)
                evidence = _solve(run, part.without(*member))
                if evidence.feasible:
                    needed.add(label)
                elif evidence.farkas is not None:
                    fewer = Subsystem(evidence.model, part.rows, part.columns, part.y)
                    smaller = fewer.used_by(evidence.farkas)
        if not smaller:
            yield part.report(all(part.label(*member) in needed for member in unproved))
            return
        part = smaller


def _smaller(part: Subsystem, farkas: Vector | None, than: Subsystem) -> Subsystem | None:
    used = None if farkas is None else part.used_by(farkas)
    return used if used and len(used.members()) < len(than.members()) else None


def _another_proof(run: Run, model: Model, presolves: bool) -> Vector | None:
    """One that ignores the costs can be far narrower. Presolve finds local conflicts, but its
    substitutions can widen others, so neither way is always the better."""
    evidence = Evidence(run, model._with(c=np.zeros(model.shape[1])))
    reduced = Reduced(evidence.model)
    if presolves:
        reduced = reduced.presolved(False, run.limits.check_clock)
        offer_presolve_findings(run, evidence, reduced)
    if evidence.farkas is None:
        Pivoting(run, evidence, reduced).start().try_within(PROOF_WORK)
    return evidence.farkas


def _solve(run: Run, model: Model) -> Evidence:
    """From the last basis and factor, for as long as the matrix stays the same."""
    evidence = Evidence(run, model)
    Pivoting(run, evidence, Reduced(model), stays_warm=True).start().advance()
    return evidence
