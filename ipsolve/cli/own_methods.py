"""The flags that choose a method: one of ours, or a user's own with its parameters."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ipsolve.cli import interrupts
from ipsolve.errors import InputError
from ipsolve.methods import NAMES, installed_names

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

    from ipsolve.methods.foreign.running import Foreign


def complete(context: click.Context, _: click.Parameter, begun: str) -> list[CompletionItem]:
    """Names, and failing those files. Nothing is imported before the user has chosen it."""
    from click.shell_completion import CompletionItem

    earlier, comma, last = begun.rpartition(",")
    names = [name for name in (*NAMES, *installed_names()) if name.startswith(last)]
    items = [CompletionItem(earlier + comma + name) for name in names]
    return items or [CompletionItem(begun, type="file")]


def found(name: str) -> str | Foreign:
    """The name itself, if the method is one of ours."""
    if name in NAMES:
        return name
    with interrupts.deferred():
        from ipsolve.methods.foreign.finding import find
    with redirect_stdout(sys.stderr):  # what its module prints is no part of our report
        return find(name)


def with_settings(name: str, settings: tuple[tuple[str, str], ...]) -> str | Foreign:
    """The method of a single solve."""
    method, parameters = found(name), {}
    for key, text in settings:
        if isinstance(method, str) or not method.takes(key):
            raise InputError(f"--set {key} does not apply to {name}, which has no such parameter")
        if key in parameters:
            raise click.UsageError(f"--set {key} is given twice; `ipsolve batch` runs each value.")
        parameters[key] = value_of(text)
    return method if isinstance(method, str) else replace(method, parameters=parameters)


def setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.isidentifier()):
        raise ValueError(f"{text!r} is not KEY=VALUE, with a parameter's name as the KEY")
    return key, value


def value_of(text: str) -> Any:
    """A whole number, a number, true or false, or else the text itself."""
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
