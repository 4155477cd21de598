"""From what a user gives as the method to its code. Nothing else in ipsolve imports by a name."""

import inspect
import sys
import tokenize
from contextlib import suppress
from importlib import import_module
from importlib.metadata import entry_points
from types import ModuleType
from typing import Any

from ipsolve.errors import InputError
from ipsolve.methods import ENTRY_POINTS, NAMES, installed_names
from ipsolve.methods.foreign.interface import Rules
from ipsolve.methods.foreign.running import Foreign, blamed_on


def find(method: Any, source: str | None = None) -> Foreign:
    """`method` is the code itself, FILE.py:NAME, MODULE:NAME or the name of an entry point.
    A `source` stands for the file, which another machine may not have."""
    if isinstance(method, Foreign):
        return method
    if callable(method) or isinstance(method, Rules):
        return Foreign(_name_of(method), method)
    home, _, attribute = _address(method).rpartition(":")
    if home.endswith(".py"):
        source = _read(home) if source is None else source
        module = _executed(method, home, source)
    else:
        module, source = _imported(method, home), None
        with suppress(OSError, TypeError):  # a compiled module has none
            source = inspect.getsource(module)
    code: Any = module
    for part in attribute.split("."):
        if (code := getattr(code, part, None)) is None:
            raise InputError(f"there is no {attribute!r} in {home}")
    return Foreign(method, code, source)


def _address(name: object) -> str:
    if isinstance(name, str):
        if ":" in name.strip(":"):
            return name
        for point in entry_points(group=ENTRY_POINTS, name=name):
            return f"{point.module}:{point.attr}"
    choices = ", ".join(map(repr, [*NAMES, *installed_names()]))
    raise InputError(
        f"unknown method {name!r}: it is not one of {choices}, nor FILE.py:NAME or MODULE:NAME"
    )


def _name_of(code: Any) -> str:
    function = (code.weights or code.beta or code) if isinstance(code, Rules) else code
    function = getattr(function, "func", function)  # of a partial
    name = getattr(function, "__name__", type(function).__name__)
    return f"own {name}" if name in NAMES else name


def _read(file: str) -> str:
    try:
        with tokenize.open(file) as text:
            return text.read()
    except (OSError, SyntaxError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {cause}", file) from None


def _executed(method: str, file: str, source: str) -> ModuleType:
    try:
        compiled = compile(source, file, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        cause, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise InputError(f"this is not Python: {cause}", file, line) from None
    # Dataclasses look their module up. Under this name it can hide no other.
    module = sys.modules[f"<{file}>"] = ModuleType(f"<{file}>")
    module.__file__ = file
    with blamed_on(method):
        exec(compiled, vars(module))
    return module


def _imported(method: str, name: str) -> ModuleType:
    with blamed_on(method):
        try:
            return import_module(name)
        except ModuleNotFoundError as error:
            if not f"{name}.".startswith(f"{error.name}."):
                raise  # one that it imports in turn
    raise InputError(f"there is no module {name!r} on Python's path; a file's name ends in .py")
