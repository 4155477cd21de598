"""AMPL's solver protocol: `ipsolve STUB -AMPL [name=value ...]` turns STUB.nl into STUB.sol."""

import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from ipsolve import __version__
from ipsolve.adapters._common import explain, solve_with, steps_of
from ipsolve.adapters._options import value_of
from ipsolve.errors import InputError
from ipsolve.formats.nl.reader import Reader
from ipsolve.formats.nl.solution import CODES, FAILURE, write_solution
from ipsolve.formats.nl.tokens import Header
from ipsolve.options import SWITCHES
from ipsolve.result import Result, Status
from ipsolve.switches import as_switch

VARIABLE = "ipsolve_options"
_RENAMED = {"timelim": "time_limit", "timelimit": "time_limit", "maxiter": "max_iterations"}
_RENAMED |= {"iisfind": "iis", "logfile": "log_file"}
_FLAGS = {*SWITCHES, "vertex", "relax"}  # these need no value
_NOT_TEXT = {"callback", "weights", "client", "basis"}


def main(arguments: list[str]) -> int:
    """The exit code is 0 whenever STUB.sol is written, or the caller would not read it."""
    if not arguments:
        raise InputError("-AMPL needs the stub of an .nl file: ipsolve STUB -AMPL")
    stub = arguments[0]
    if not Path(f"{stub}.nl").exists():
        stub = stub.removesuffix(".nl")
    header, found, content = Header(), None, _content(f"{stub}.nl")
    try:
        reader = Reader(content, f"{stub}.nl")
        header, options = reader.header, _options(_words(os.environ.get(VARIABLE, "")))
        options |= _options(arguments[1:])
        logs = [sys.stdout] if options.pop("outlev", 0) else []
        model = reader.model()
        result = solve_with(model, options, logs, reader.basis(), may_interrupt=False)
        code, message = CODES[result.status], [*_message(result), *model.warnings]
        found = None if result.objective is None else (model, result)
    except InputError as refusal:
        code, message = FAILURE, [str(refusal).replace("pass relax=True", "set relax=1")]
    except MemoryError:
        code, message = FAILURE, ["there is not enough memory for this model"]
    except KeyboardInterrupt:
        code, message = CODES[Status.INTERRUPTED], ["interrupted"]
    message[0] = f"ipsolve {__version__}: {message[0]}"
    write_solution(f"{stub}.sol", header, "\n".join(message).split("\n"), code, found)
    print(*message, sep="\n")  # not every caller shows what is in the file
    return 0


def _content(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


def _words(text: str) -> list[str]:
    try:
        return shlex.split(re.sub(r"\s*=\s*", "=", text).replace("\\", "\\\\"))
    except ValueError:
        raise InputError(f"{VARIABLE} has a quotation mark that is not closed") from None


def _options(words: list[str]) -> dict[str, Any]:
    """Each is name=value, or a name and then a value, or a switch alone."""
    options, waiting = {}, words[::-1]
    while waiting:
        name, equals, text = waiting.pop().partition("=")
        name = name.lower().lstrip("-").replace("-", "_")
        name = _RENAMED.get(name, name)
        if not equals and waiting and (name not in _FLAGS or _is_switch(waiting[-1])):
            text = waiting.pop()
        if not (text or name in _FLAGS):
            raise InputError(f"the option {name!r} has no value")
        if name in _NOT_TEXT:
            raise InputError(f"the option {name!r} can be given only in Python")
        options[name] = text if name == "log_file" else value_of(name, text)
    options.pop("wantsol", None)
    return options


def _is_switch(word: str) -> bool:
    try:
        as_switch("", word)
    except InputError:
        return False
    return True


def _message(result: Result) -> list[str]:
    status = result.status.replace("_", " ")
    objective = "" if result.objective is None else f"; objective {result.objective:.15g}"
    work = f"{steps_of(result)} {result.method} iterations"
    return [status + objective, work, *result.warnings, *explain(result)]
