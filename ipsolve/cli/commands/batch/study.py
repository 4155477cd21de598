"""What a batch compares: each method, with each combination of the values that it takes."""

import sys
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import click

from ipsolve.cli import flags, interrupts, own_methods
from ipsolve.cli.commands.batch.jobs import Job
from ipsolve.errors import InputError
from ipsolve.options import METHOD_OPTIONS, OPTION_NAMES, Options


class ValueList(click.ParamType):
    """Values of another type, separated by commas."""

    def __init__(self, kind: click.ParamType) -> None:
        self.kind, self.name = kind, kind.name

    def convert(self, value: Any, param: Any, ctx: Any) -> list[Any]:
        parts = map(str.strip, value.split(",")) if isinstance(value, str) else [value]
        return [self.kind.convert(part, param, ctx) for part in parts]

    def shell_complete(self, ctx: Any, param: Any, incomplete: str) -> Any:
        return self.kind.shell_complete(ctx, param, incomplete)


def with_lists(command: click.Command) -> click.Command:
    """Let each solver flag that has a value take a list, and be repeated."""
    for flag in command.params:
        if isinstance(flag, click.Option) and flag.name in OPTION_NAMES and not flag.is_flag:
            flag.type, flag.multiple = ValueList(flag.type), True
            flag.default = (flag.default,) if isinstance(flag.default, float) else ()
    return command


def values_given(options: dict[str, Any]) -> dict[str, list[Any]]:
    """Each option's values, each once. Those that are left at their default have no entry."""
    lists = {
        name: _distinct(
            [v for part in given for v in part] if isinstance(given, tuple) else [given]
        )
        for name, given in options.items()
    }
    return {
        name: lists[name]
        for name in OPTION_NAMES
        if lists.get(name, []) not in ([], [getattr(Options, name)])
    }


def variants(
    names: Sequence[str], options: dict[str, list[Any]], settings: Sequence[tuple[str, str]]
) -> list[Job]:
    """A job with no file yet for each. What a solve would refuse is refused here."""
    parameters: dict[str, list[Any]] = {}
    for key, text in settings:
        values = [own_methods.value_of(part.strip()) for part in text.split(",")]
        parameters[key] = _distinct([*parameters.get(key, []), *values])
    methods = [own_methods.found(name) for name in _distinct(names)]
    jobs = [job for method in methods for job in _variants_of(method, options, parameters)]
    for name in options.keys() - {"time_limit"}:
        if not any(name in job.options for job in jobs):
            flags.check_options(method=methods[0], **{name: options[name][0]})  # says whose it is
    for key in parameters:
        if not any(key in job.parameters for job in jobs):
            raise InputError(f"--set {key} does not apply: no method here has such a parameter")
    return jobs


def _variants_of(
    method: Any, options: dict[str, list[Any]], parameters: dict[str, list[Any]]
) -> Iterator[Job]:
    with interrupts.deferred():
        from ipsolve.validation import options_of

    if isinstance(method, str):
        name, taken, parameters, code = method, options_of(method), {}, {}
    else:
        name, taken = method.name, method.entry().options
        parameters = {key: values for key, values in parameters.items() if method.takes(key)}
        code = {"source": method.source, "python_path": list(sys.path)}
    refused = set(METHOD_OPTIONS) - taken
    if name == "simplex" and options.get("vertex") == [False]:
        refused.add("vertex")
    options = {key: values for key, values in options.items() if key not in refused}
    for chosen, own in product(_combinations(options), _combinations(parameters)):
        flags.check_options(method=method, **chosen)
        swept = [f"{k.replace('_', '-')}={v}" for k, v in chosen.items() if len(options[k]) > 1]
        swept += [f"{k}={v}" for k, v in own.items() if len(parameters[k]) > 1]
        others = {key: value for key, value in chosen.items() if key != "time_limit"}
        limit = chosen["time_limit"]
        yield Job("", name, limit, others, swept=swept, parameters=own, **code)


def _combinations(lists: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def _distinct(values: Sequence[Any]) -> list[Any]:
    return list({repr(value): value for value in values}.values())
