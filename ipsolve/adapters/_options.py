"""Options as the tools' users write them: in text, and under HiGHS's names."""

from ast import literal_eval
from collections.abc import Collection, Mapping
from typing import Any

from ipsolve.base.switches import as_switch
from ipsolve.errors import InputError
from ipsolve.options import OPTION_NAMES, Options

_RENAMED = {
    "solve_relaxation": "relax",
    "ipm_iteration_limit": "max_iterations",
    "simplex_iteration_limit": "max_iterations",
}
_METHODS = {"choose": "auto", "simplex": "simplex"}
_METHODS |= dict.fromkeys(("ipm", "ipx", "hipo", "pdlp"), "primal-dual")
TOLERANCES = (
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
)
_SHOWING = "output_flag", "log_to_console"
_TRANSLATED = *_RENAMED, *TOLERANCES, *_SHOWING, "solver", "run_crossover"
_NUMBERS = "tol", "max_iterations", "time_limit", "threads"
# How their names begin: about HiGHS's own log, algorithms and branching.
_WITHOUT_EFFECT = (
    *("log_dev_level", "parallel", "random_seed"),
    *("mip_", "simplex_", "hipo_", "pdlp_", "user_", "small_matrix_value", "large_matrix_value"),
)


def our_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `solve`, with `relax` and `log_file`. Our names win over HiGHS's."""
    options = {new: given[old] for old, new in _RENAMED.items() if old in given}
    if any(name in given for name in TOLERANCES):
        options["tol"] = tolerance_of(given)
    if (solver := str(given.get("solver", "choose"))) not in _METHODS:
        raise InputError(f"solver must be one of {', '.join(_METHODS)}, not {solver!r}")
    options["method"] = method = given.get("method", _METHODS[solver])
    crossover = given.get("run_crossover", "choose" if solver == "choose" else "on")
    if crossover != "choose" and method != "simplex":
        options["vertex"] = as_switch("run_crossover", crossover)
    for name, value in given.items():
        if name in (*OPTION_NAMES, "relax", "log_file"):
            options[name] = value
        elif not (name in _TRANSLATED or str(name).startswith(_WITHOUT_EFFECT)):
            choices = ", ".join(OPTION_NAMES)
            raise InputError(f"unknown option {name!r}: choose from relax, {choices}")
    for name in _NUMBERS:  # meant for another solver's command line, they may come as text
        if isinstance(options.get(name), str):
            options[name] = value_of(name, options[name])
    if options.get("threads") == 0:
        del options["threads"]
    return options


def shows_log(given: Mapping[str, Any]) -> bool:
    """As in HiGHS, either of its two switches can turn the log off."""
    switches = [as_switch(name, given[name]) for name in _SHOWING if given.get(name) is not None]
    return bool(switches) and all(switches)


def without_effect(given: Mapping[str, Any], idle: Collection[str]) -> list[str]:
    """The options that ask for something and change nothing: HiGHS's, and a tool's `idle` ones."""
    asked = (name for name, value in given.items() if value is not None and value is not False)
    return [
        name
        for name in asked
        if name in idle or (name not in _TRANSLATED and name.startswith(_WITHOUT_EFFECT))
    ]


def tolerance_of(given: Mapping[str, Any]) -> float:
    return min(_number(given, name) for name in TOLERANCES)


def _number(given: Mapping[str, Any], name: str) -> float:
    try:
        return float(given.get(name, Options.tol))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {given[name]!r}") from None


def value_of(name: str, text: str) -> Any:
    """An option's value, from the text after its name."""
    if name == "vertex":
        return as_switch(name, text or True)
    text = {"": "True", "on": "True", "off": "False"}.get(text, text)
    try:
        return float(text) if text.lower() in ("inf", "infinity") else literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text
