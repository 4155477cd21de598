"""AMPL's solver protocol: `ipsolve STUB -AMPL [name=value ...]` turns STUB.nl into STUB.sol."""

import os
import re
from pathlib import Path
from typing import Any

from ipsolve import __version__
from ipsolve.adapters._common import explain, solve_with, steps_of
from ipsolve.adapters._options import our_options, value_of
from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError
from ipsolve.formats.nl.reader import Reader
from ipsolve.formats.nl.solution import CODES, FAILURE, write_solution
from ipsolve.formats.nl.tokens import Header
from ipsolve.formats.solutions import fractions
from ipsolve.options import OPTION_NAMES, SWITCHES
from ipsolve.result import Result, Status

VARIABLE = "ipsolve_options"
_RENAMED = {"timelim": "time_limit", "timelimit": "time_limit", "maxiter": "max_iterations"}
_RENAMED |= {"iisfind": "iis", "logfile": "log_file"}
_FLAGS = {*SWITCHES, "vertex", "relax"}  # these need no value
_NOT_TEXT = {"callback", "weights", "client", "basis"}
# A quotation mark counts only at the start of a value, and within the value it is doubled.
_QUOTED = re.compile(r""""(?:[^"]|"")*+"|'(?:[^']|'')*+'""")
_WORD = re.compile(rf"""(?=\S)(?:([^\s="']++)\s*=\s*)?({_QUOTED.pattern}|\S*)""")


def main(arguments: list[str]) -> int:
    """The exit code is 0 whenever STUB.sol is written, or the caller would not read it."""
    if not arguments:
        raise InputError("-AMPL needs the stub of an .nl file: ipsolve STUB -AMPL")
    stub = arguments[0]
    if not Path(f"{stub}.nl").exists():
        stub = stub.removesuffix(".nl")
    header, solved, content = Header(), None, _content(f"{stub}.nl")
    objective = None
    try:
        reader = Reader(content, f"{stub}.nl")
        header, given = reader.header, _options(_words(os.environ.get(VARIABLE, "")))
        given += _options(arguments[1:])
        options = dict(given)
        overridden = {name: options[name] for name, value in given if value != options[name]}
        verbose = bool(options.pop("outlev", 0))
        objective = _objective(options.pop("objno", None), header)
        idle = _without_effect(options)
        options.pop("wantsol", None)
        model = reader.model(objective)
        result = solve_with(model, options, verbose, reader.start(), may_interrupt=False)
        code, message = CODES[result.status], [*_message(result), *model.warnings]
        message += [f"the option {name} has no effect" for name in idle]
        message += [f"only the last {name} counts: {last}" for name, last in overridden.items()]
        solved = model, result
    except InputError as refusal:
        code, message = FAILURE, [str(refusal).replace("pass relax=True", "set relax=1")]
    except MemoryError:
        code, message = FAILURE, ["there is not enough memory for this model"]
    except KeyboardInterrupt:
        code, message = CODES[Status.INTERRUPTED], ["interrupted"]
    message[0] = f"ipsolve {__version__}: {message[0]}"
    lines = "\n".join(message).split("\n")
    write_solution(f"{stub}.sol", header, lines, code, solved, objective or 0)
    print(*message, sep="\n")  # not every caller shows what is in the file
    return 0


def _content(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


def _words(text: str) -> list[str]:
    words = []
    for name, value in _WORD.findall(text):
        if value.startswith(("'", '"')) and not _QUOTED.fullmatch(value):
            raise InputError(f"{VARIABLE} has a quotation mark that is not closed")
        words.append(f"{name}={value}" if name else value)
    return words


def _unquoted(text: str) -> str:
    return text[1:-1].replace(2 * text[0], text[0]) if _QUOTED.fullmatch(text) else text


def _options(words: list[str]) -> list[tuple[str, Any]]:
    """Each is name=value, or a name and then a value, or a switch alone."""
    options, waiting = [], words[::-1]
    while waiting:
        name, equals, text = _unquoted(waiting.pop()).partition("=")
        name = name.lower().lstrip("-").replace("-", "_")
        name = _RENAMED.get(name, name)
        if not equals and waiting and (name not in _FLAGS or _is_switch(_unquoted(waiting[-1]))):
            text = waiting.pop()
        text = _unquoted(text)
        if not (text or name in _FLAGS):
            raise InputError(f"the option {name!r} has no value")
        if name in _NOT_TEXT:
            raise InputError(f"the option {name!r} can be given only in Python")
        options.append((name, text if name == "log_file" else value_of(name, text)))
    return options


def _objective(objno: Any, header: Header) -> int | None:
    """The objective's index. `objno` counts from 1, and 0 asks for a feasible point only."""
    if objno is None:
        return None
    if type(objno) is not int or not 0 <= objno <= header.objectives:
        raise InputError(
            f"objno must be a whole number from 0 to {header.objectives}, not {objno!r}"
        )
    return objno - 1


def _without_effect(options: dict[str, Any]) -> list[str]:
    """Other solvers' options that are accepted, and change nothing here."""
    given = {name: value for name, value in options.items() if name != "wantsol"}
    idle = [
        name
        for name in given
        if name not in OPTION_NAMES
        and our_options(given) == our_options({k: v for k, v in given.items() if k != name})
    ]
    # wantsol=1 asks for the .sol file, which is always written. Other values ask for printing.
    return idle if options.get("wantsol", 1) == 1 else [*idle, "wantsol"]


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
    lines = [status + objective, work, *result.warnings, *explain(result)]
    if result.exact:
        value = result.exact.objective
        lines.append(
            "proved exactly" + ("" if value is None else f"; objective {fractions.text(value)}")
        )
    if result.optimal_set:
        verdicts = {True: "is unique", False: "is not unique", None: "may or may not be unique"}
        lines.append(f"the optimum {verdicts[result.optimal_set.unique]}")
    return lines
