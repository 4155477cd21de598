"""When a solve is saved, and whether a saved one is this one.

A solve may run a method many times: on relaxations, in later attempts, on the dual, and on
auxiliary problems. The file has a record of the last iterate of each such run. A resumed solve
takes the same path, and each run starts at its record, so one that had ended ends again at once.
"""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ipsolve.blocks import BlockModel, whole
from ipsolve.errors import InputError
from ipsolve.formats import checkpoint as stored
from ipsolve.formats.streams.atomic import check_writable, is_stream
from ipsolve.methods.state import Saved, State
from ipsolve.model import BOUNDS, Model
from ipsolve.options import Options
from ipsolve.runtime.limits import Limits
from ipsolve.runtime.log import Log

# Between two saves lies this fraction of the solve so far, within these bounds in seconds.
INTERVAL, SHORTEST_INTERVAL, LONGEST_INTERVAL = 0.25, 1.0, 180.0
MAY_DIFFER = {"checkpoint", "max_iterations", "time_limit", "threads", "callback", "vertex"}
ADVICE = "delete it to start afresh, or name another file"


class Checkpoint:
    def __init__(self, model: Model, options: Options, limits: Limits, log: Log) -> None:
        """Refuses a file that cannot be written, or that is there and is not of this solve."""
        assert options.checkpoint is not None
        self._path, self._limits, self._log = os.fspath(options.checkpoint), limits, log
        self._identity = {"model": fingerprint(model), "options": chosen_options(options)}
        self._runs: Counter[str] = Counter()
        self._latest: tuple[str, State] | None = None  # if it is yet to be saved
        self._due, self._has_iterated = 0.0, False
        self.resumed_at: int | None = None  # the iteration
        if is_stream(self._path):
            raise InputError("a checkpoint must be a file, and not a pipe or a device", self._path)
        check_writable(self._path)
        self._unresumed = self._stored_keys()
        self._keys, self._had_records = set(self._unresumed), bool(self._unresumed)

    def begin(self, model: Model, method: str) -> tuple[str, Saved | None]:
        """The key for a new run of a method, and its state if an earlier solve saved one."""
        self.save()
        self._runs[name := f"{method} {fingerprint(model)}"] += 1
        if (key := f"{name} {self._runs[name]}") not in self._unresumed:
            return key, None
        self._unresumed.remove(key)
        with stored.opened(self._path) as file:
            self._check_identity(file.identity)
            return key, Saved(file.read(key), self._path) if key in file.records else None

    def update(self, key: str, state: State) -> None:
        if self._latest and self._latest[0] != key:
            self.save()
        self._latest, self._has_iterated = (key, state), True
        if self._limits.seconds >= self._due:
            self.save()

    def save(self) -> None:
        """A failure leaves the earlier file whole, and does not end the solve."""
        if not self._latest:
            return
        key, state = self._latest
        self._log.progress("saving the checkpoint")
        keeps_others = bool(self._keys - {key})
        try:
            stored.write(self._path, self._identity, key, state, keeps_others)
            self._keys.add(key)
        except (InputError, MemoryError) as error:
            warning = f"a checkpoint was not saved: {str(error) or 'not enough memory'}"
            self._log.warn(warning)
            self._log.remark(warning)
        else:
            self._latest = None
        now = self._limits.seconds
        self._due = now + min(max(INTERVAL * now, SHORTEST_INTERVAL), LONGEST_INTERVAL)

    @contextmanager
    def saved_at_the_end(self) -> Iterator[None]:
        """However the block ends. An interrupt may also fall in that very save."""
        try:
            try:
                yield
            finally:
                self.save()
        except KeyboardInterrupt:
            self.save()
            raise
        finally:
            self._latest = None
            self._report()

    def _report(self) -> None:
        if self.resumed_at is not None:
            self._log.note(f"went on from the checkpoint, at iteration {self.resumed_at}")
        elif not self._has_iterated:
            self._log.note("no checkpoint was saved, since there was no interior iterate to save")
        elif self._had_records:
            self._log.warn(
                "the checkpoint was not used, since this solve prepared the model otherwise"
            )

    def _stored_keys(self) -> set[str]:
        if not Path(self._path).exists():
            return set()
        if not Path(self._path).stat().st_size:
            self._log.warn(f"{self._path} was empty, so the solve started afresh")
            return set()
        try:
            with stored.opened(self._path) as file:
                self._check_identity(file.identity)
                return set(file.records)
        except InputError as error:
            raise InputError(f"{error.cause}; {ADVICE}", self._path) from None

    def _check_identity(self, theirs: dict[str, Any]) -> None:
        ours: Any = self._identity["options"]
        options = theirs.get("options")
        if theirs.get("model") != self._identity["model"] or not isinstance(options, dict):
            raise InputError("the checkpoint belongs to another model", self._path)
        if names := sorted(n for n in ours.keys() | options if ours.get(n) != options.get(n)):
            differences = ", ".join(f"{name} was {options.get(name, 'not set')}" for name in names)
            raise InputError(f"the checkpoint has other options ({differences})", self._path)


def fingerprint(model: Model) -> str:
    """Of the numbers alone, since names do not matter to a solve. A matrix that lies in a file is
    read block by block."""
    outline = np.array([*model.shape, model.maximize, model.offset], float)
    digest = _digest(outline, model.c, *(getattr(model, name) for name in BOUNDS))
    for source in model.sources if isinstance(model, BlockModel) else [whole(model)]:
        block = source.load()
        digest = _digest(np.array(digest), block.start, block.rows, block.values)
    return digest


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:32]


def chosen_options(options: Options) -> dict[str, str]:
    """The options that differ from their defaults, so that a new option outdates no file."""
    chosen = {}
    for field in fields(options):
        value = getattr(options, field.name)
        if isinstance(value, np.ndarray):
            chosen[field.name] = f"the vector {_digest(value)[:12]}"
        elif field.name not in MAY_DIFFER and value != field.default:
            chosen[field.name] = _described(value)
    return chosen


def _described(value: Any) -> str:
    if callable(value):
        return f"the function {getattr(value, '__qualname__', type(value).__name__)}"
    return str(float(value) if type(value) is int else value)  # 2 and 2.0 are one choice
