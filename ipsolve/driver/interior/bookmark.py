"""One run of a method in a checkpoint: the method's state, and what the driver knows of the run."""

import weakref
from collections.abc import Callable, Iterator
from itertools import chain

from ipsolve.driver.checkpoint import Checkpoint
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.progress import Checked, Progress
from ipsolve.driver.run import Run
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import METHODS
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.state import Saved, State, numbers_of
from ipsolve.model import Model
from ipsolve.options import Options
from ipsolve.result import FirstFeasible

COUNTS = ("iterations", "factorizations")
BEST_POINTS = ("best", "incumbent", "bounding")


class Bookmark:
    """Does nothing unless the solve has a checkpoint, and the method has a state."""

    _system: System

    def __init__(self, run: Run, model: Model, progress: Progress) -> None:
        self._run, self._model, self._progress = run, model, progress
        self._checkpoint: Checkpoint | None = None
        self._saved: Saved | None = None  # until it is restored
        self._evidence: Evidence | None = None

    def include(self, termination: object, evidence: Evidence) -> None:
        """What a run on the model itself has, and one on an auxiliary problem has not."""
        self._termination = weakref.ref(termination)  # a cycle would keep the factor alive
        self._evidence = evidence

    def iterates(
        self, method: Callable[..., Iterator[Iterate]], system: System, options: Options
    ) -> Iterator[Iterate]:
        """The method's, from its start or else from the saved one."""
        model, checkpoint = self._model, self._run.checkpoint
        if checkpoint and "checkpoint" in METHODS[options.method].options:
            self._checkpoint, self._system = checkpoint, system
            self._key, self._saved = checkpoint.begin(model, options.method)
        elif checkpoint:
            self._run.log.note(f"a checkpoint does not save the steps of {options.method}")
        if not (saved := self._saved):
            return method(model, system, options)
        rows, columns = model.shape
        x, y = saved.vector("iterate.x", columns), saved.vector("iterate.y", rows)
        farkas = saved.vector("iterate.farkas", rows) if "iterate.farkas" in saved else None
        ray = saved.vector("iterate.ray", columns) if "iterate.ray" in saved else None
        first = Iterate(x, y, "resume", farkas=farkas, ray=ray)
        return chain(iter([first]), method(model, system, options, saved))

    def mark(self, iterate: Iterate, check: Callable[[Iterate], Checked]) -> None:
        """Call this for each iterate, once it is counted and recorded."""
        if not self._checkpoint:
            return
        if saved := self._saved:
            self._saved = None
            self._restore(saved, check)
            self._checkpoint.resumed_at = self._run.limits.iterations
        # The few steps that improve an optimum are made again, from the one that reached it.
        elif iterate.state and not (self._evidence and self._evidence.optimum):
            self._checkpoint.update(self._key, iterate.state() | self._state(iterate))

    def _attributes(self) -> dict[str, State]:
        """Those of which the numbers are saved."""
        of_main = {"termination.": vars(self._termination())} if self._evidence else {}
        return {"progress.": vars(self._progress)} | of_main

    def _state(self, iterate: Iterate) -> State:
        state: State = {"iterate.x": iterate.x, "iterate.y": iterate.y}
        state |= {"iterate.farkas": iterate.farkas, "iterate.ray": iterate.ray}
        state |= {name: getattr(self._run.limits, name) for name in COUNTS}
        state |= numbers_of(self._system.history(), "system.")
        for prefix, attributes in self._attributes().items():
            state |= numbers_of(attributes, prefix)
        progress = self._progress
        points = progress.best and progress.best.point, progress.incumbent, progress.bounding
        for name, point in zip(BEST_POINTS, points, strict=True):
            if point and point.x is not iterate.x:
                state |= {f"{name}.x": point.x, f"{name}.y": point.duals}
        if (evidence := self._evidence) and evidence.feasible and evidence.first_feasible:
            state |= {"feasible.x": evidence.feasible.x, "feasible.y": evidence.feasible.duals}
            state |= numbers_of(vars(evidence.first_feasible), "feasible.")
        return {name: value for name, value in state.items() if value is not None}

    def _restore(self, saved: Saved, check: Callable[[Iterate], Checked]) -> None:
        """Points go through the checker again: nothing in the file counts as proved."""
        limits, progress, (rows, columns) = self._run.limits, self._progress, self._model.shape
        for name in COUNTS:  # the records of several runs come in any order
            setattr(limits, name, max(getattr(limits, name), saved.count(name)))
        for name in BEST_POINTS:
            if f"{name}.x" in saved:
                x, y = saved.vector(f"{name}.x", columns), saved.vector(f"{name}.y", rows)
                progress.record(check(Iterate(x, y, "resume")))
        for prefix, attributes in self._attributes().items():
            tol = attributes["_tol"]  # the options decide it, and not the file
            saved.restore(attributes, prefix)
            attributes["_tol"] = tol
        saved.restore(history := self._system.history(), "system.")
        self._system.take_history(history)
        if (evidence := self._evidence) and "feasible.x" in saved:
            rows, columns = evidence.model.shape
            x, y = saved.vector("feasible.x", columns), saved.vector("feasible.y", rows)
            evidence.offer_feasible(x, y)
            if evidence.feasible:
                objective = float(saved.number("feasible.objective"))
                evidence.first_feasible = FirstFeasible(
                    saved.count("feasible.iteration"), objective
                )
