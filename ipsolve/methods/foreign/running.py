"""Run a user's method as one of ours. It gets copies, and what it hands back is checked."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.errors import InputError
from ipsolve.linalg.kkt.system import System
from ipsolve.methods import METHODS, Method
from ipsolve.methods.affine.beta import no_retreat
from ipsolve.methods.foreign import interface
from ipsolve.methods.foreign.interface import Breakdown, Rules, checked_array
from ipsolve.methods.iterate import Iterate
from ipsolve.model import Model, NumberedNames
from ipsolve.options import Options
from ipsolve.runtime.limits import LimitReached

_RULE_OPTIONS = frozenset({"optimal_set", "gamma", "entry", "start", "beta_max", "as_published"})
_PACKAGE = Path(interface.__file__).parents[2]


@dataclass(frozen=True)
class Foreign:
    name: str
    code: Callable[..., Any] | Rules
    source: str | None = None  # of the module that was named
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        functions = [function for function, _ in self._functions()]
        if not (functions and all(map(callable, functions))):
            raise InputError(
                f"the method {self.name} must be a generator function, or a kit.Rules of functions"
            )

    def takes(self, parameter: str) -> bool:
        return any(_takes(*function, parameter) for function in self._functions())

    def entry(self) -> Method:
        """Its line in the registry, if it had one."""
        if isinstance(self.code, Rules):
            home, like = self._by_rules, METHODS["combined"]
            options = _RULE_OPTIONS if self.code.weights else _RULE_OPTIONS | {"power"}
        else:  # how fast it converges is unknown, so it has the limits of our slowest method
            home, like, options = self._iterates, METHODS["dikin"], frozenset()
        return Method(home, like.max_iterations, like.patience, options, like.project_from)

    def _functions(self) -> list[tuple[Any, int]]:
        """Each with the number of arguments that come before its parameters."""
        if not isinstance(self.code, Rules):
            return [(self.code, 2)]
        rules = (self.code.weights, 1), (self.code.beta, 2)
        return [rule for rule in rules if rule[0] is not None]

    def _call(self, function: Any, *arguments: Any) -> Any:
        count = len(arguments)
        own = {key: value for key, value in self.parameters.items() if _takes(function, count, key)}
        return function(*arguments, **own)

    def _iterates(self, model: Model, system: System, options: Options) -> Iterator[Iterate]:
        lent, (m, n) = interface.System(system, model.shape, options.tol), model.shape

        def taken(given: object, phase: str) -> Iterate:
            if not isinstance(given, interface.Iterate):
                raise TypeError(f"it must yield a kit.Iterate, not {type(given).__name__}")
            x, y = checked_array("x", given.x, (n,)), checked_array("y", given.y, (m,))
            step = None if given.step is None else float(checked_array("step", given.step, ()))
            lent._since_iterate = 0
            return Iterate(x, y, phase, step)

        with blamed_on(self.name):
            iterates = self._call(self.code, _copy(model), lent)
            if not isinstance(iterates, Iterator):
                raise TypeError(f"it must be a generator, but returned {type(iterates).__name__}")
        with blamed_on(self.name, iterates):
            try:
                iterate = taken(next(iterates), "start")
            except StopIteration:
                raise RuntimeError("it ended before it yielded a starting point") from None
        while True:
            yield iterate
            with blamed_on(self.name, iterates):
                try:
                    iterate = taken(next(iterates), "optimise")
                except (StopIteration, Breakdown):
                    return

    def _by_rules(self, model: Model, system: System, options: Options) -> Iterator[Iterate]:
        own: Any = self.code
        combined: Any = METHODS["combined"].load(options.as_published)

        def ask(name: str, shape: tuple[int, ...], *arguments: Any) -> Vector:
            with blamed_on(self.name, passing=Breakdown):
                answer = self._call(getattr(own, name), *arguments)
                return checked_array(f"the rule's {name}", answer, shape, signed=False)

        def beta(point: Any, parts: Any, t: float) -> float:
            # Rows that have become a penalty never count as met, though the method optimises.
            entering = bool(parts.entering and not parts.rows.is_regularised)
            return float(ask("beta", (), combined.beta(point, parts, t), entering))

        def weights(distances: Vector) -> Vector:
            return np.maximum(ask("weights", distances.shape, distances), sys.float_info.min)

        if own.weights:
            options = replace(options, weights=weights)
        with suppress(Breakdown):
            yield from (
                replace(combined, beta=beta, least_beta=no_retreat) if own.beta else combined
            )(model, system, options)


@contextmanager
def blamed_on(
    name: str, generator: object = None, passing: type[Exception] = LimitReached
) -> Iterator[None]:
    """Turn a failure in the user's code into an error that says where it was. What a `generator`
    yields is blamed on the line where that waits."""
    try:
        yield
    except (KeyboardInterrupt, MemoryError, LimitReached, passing):
        raise
    except BaseException as error:  # `sys.exit` too
        places = [
            (f.f_code.co_filename, line) for f, line in traceback.walk_tb(error.__traceback__)
        ]
        theirs = [place for place in places if not _is_ours(place[0])]
        if frame := getattr(generator, "gi_frame", None):
            theirs.append((frame.f_code.co_filename, frame.f_lineno))
        # The last line in the file that we called, and not one deep in a library.
        file, line = next((p for p in reversed(theirs) if p[0] == theirs[0][0]), (None, None))
        what = f"{type(error).__name__}: {error}" if theirs else str(error)
        raise InputError(f"the method {name} failed: {what}", file, line) from error


def _is_ours(file: str) -> bool:
    """Or part of the machinery between us and the user's code."""
    path = Path(file)
    return path.is_relative_to(_PACKAGE) or "importlib" in file or path.name == "contextlib.py"


def _takes(function: Callable[..., Any], leading: int, parameter: str) -> bool:
    try:
        inspect.signature(function).bind_partial(*[None] * leading, **{parameter: None})
    except (TypeError, ValueError):
        return False
    return True


def _copy(model: Model) -> Model:
    """It shares nothing that could be written to."""
    arrays = "A", "c", "row_lower", "row_upper", "lower", "upper"
    return model._with(
        **{name: getattr(model, name).copy() for name in arrays},
        row_names=NumberedNames("r", model.shape[0]),
        column_names=NumberedNames("x", model.shape[1]),
        integers=np.zeros(0, np.int32),
    )
