"""The flags that several commands share. A solver flag bears the name of its field in Options."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from types import SimpleNamespace
from typing import Any, cast

import click

from ipsolve.cli import interrupts, own_methods
from ipsolve.errors import InputError
from ipsolve.options import ENTRIES, OPTION_NAMES, Options

FILE = click.Path(readable=False, allow_dash=True)  # whoever opens it says what is wrong with it
file_option = partial(click.option, metavar="FILE", type=FILE)
count_option = partial(click.option, metavar="N", type=click.IntRange(min=1))
number_option = partial(click.option, metavar="X", type=float)


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_reading = together(
    click.option("--maximize", is_flag=True, help="Maximise, whatever the file says."),
    click.option("--minimize", is_flag=True, help="Minimise, whatever the file says."),
    click.option(
        "--format",
        metavar="FORMAT",
        type=click.Choice(["mps", "fixed-mps", "free-mps", "lp", "nl"], case_sensitive=False),
        help="Read the model as mps, fixed-mps, free-mps, lp or nl, whatever it looks like.",
    ),
)

solving = together(
    click.option(
        "--tol",
        metavar="X",
        default=Options.tol,
        help="Relative tolerance, above 0 and at most 0.001.",
        show_default=True,
    ),
    click.option("--max-iterations", metavar="N", type=int, help="Stop after N iterations."),
    click.option("--threads", metavar="N", type=int, help="Use at most N threads."),
    click.option(
        "--presolve/--no-presolve", default=True, help="Reduce the model first; on by default."
    ),
    click.option(
        "--fold/--no-fold",
        default=True,
        help="Merge rows and columns that cannot be told apart; on by default.",
    ),
    click.option("--scale/--no-scale", default=True, help="Scale rows and columns; on by default."),
    click.option("--feasible-only", is_flag=True, help="Stop at the first feasible point."),
    click.option(
        "--vertex/--no-vertex",
        default=None,
        help="End on a vertex, or inside the optimal set. By default, auto gives a vertex where "
        "that is cheap.",
    ),
)

tuning = together(
    number_option("--gamma", help="Step this fraction of the way to the boundary."),
    click.option("--power", metavar="P", type=float, help="Weigh each column by x^P."),
    number_option("--beta-max", help="The largest beta to try."),
    click.option(
        "--entry",
        metavar="HOW",
        type=click.Choice(ENTRIES),
        help=f"Become feasible {' or '.join(ENTRIES)}.",
    ),
    click.option(
        "--as-published",
        is_flag=True,
        help="Run the iteration that the papers print, with no presolve or scaling.",
    ),
    number_option("--beta", help="The beta to start from, or to keep if as published."),
    click.option(
        "--set",
        "settings",
        metavar="KEY=VALUE",
        type=own_methods.setting,
        multiple=True,
        help="Pass a parameter to the method of -m FILE.py:NAME. May be repeated.",
    ),
)

clustering = together(
    click.option("--scheduler", metavar="ADDRESS", help="Use the cluster with this scheduler."),
    count_option("--workers", help="Start N workers on this machine."),
)

as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the report as one JSON object."
)


def reading(command: Callable[..., int]) -> Any:
    """Add the flags for reading a model. The command gets `format`, and one `maximize`, which is
    None to follow the file."""

    @wraps(command)
    def with_sense(maximize: bool, minimize: bool, **others: Any) -> int:
        if maximize and minimize:
            raise click.UsageError("Give --maximize or --minimize, not both.")
        return command(maximize=maximize if maximize or minimize else None, **others)

    return _reading(with_sense)


def overridden(context: click.Context, arguments: list[str]) -> Iterator[str]:
    """A warning for each flag that holds one value and is given several. Click keeps the last."""
    values, _, order = context.command.make_parser(context).parse_args(list(arguments))
    for flag, count in Counter(order).items():
        if count > 1 and isinstance(flag, click.Option) and not flag.multiple:
            names, last = [flag.opts[-1], *flag.secondary_opts], values[flag.name or ""]
            if flag.secondary_opts:
                last = names[0] if last else names[-1]
            elif flag.is_flag:
                continue
            yield f"{' or '.join(names)} is given {count} times, and only the last counts: {last}"


def check_options(**options: Any) -> None:
    """Refuse before any reading what `solve` would refuse after it."""
    options |= {
        name: 0.0 for name in ("start", "anchor", "repair_weights") if options.get(name) is not None
    }
    with options_named_as_flags():
        chosen = Options(**options)
        with interrupts.deferred():
            from ipsolve.model import Model
            from ipsolve.validation import checked
        if chosen.basis is not None:
            chosen = replace(chosen, basis=cast(Any, SimpleNamespace(columns=[0], rows=[1])))
        checked(chosen, Model([0], [[0]]))


@contextmanager
def options_named_as_flags() -> Iterator[None]:
    """The library's refusals say `beta_max` where the user wrote `--beta-max`."""
    try:
        yield
    except InputError as error:
        raise InputError(_as_flags(error.cause), error.file, error.line) from None


def _as_flags(message: str) -> str:
    # Names such as `start` are also plain words, and count only as the subject of the message.
    any_name = "|".join(OPTION_NAMES)
    subject = re.match(rf"(?:(?:{any_name})\b(?:, | and | or )?)*", message)
    assert subject is not None

    def flag(match: re.Match[str]) -> str:
        is_option = "_" in match[0] or match.start() < subject.end()
        return "--" + match[0].replace("_", "-") if is_option else match[0]

    message = re.sub(r"^client\b", "a cluster", message)
    return re.sub(rf"\b(?:{any_name})\b", flag, message)
