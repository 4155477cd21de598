"""The `ipsolve` command. Its modules import NumPy and Rich only once they have work for them."""

import os
import sys
from collections.abc import Sequence

import click

from ipsolve.cli import completion, exits, flags, interrupts, startup
from ipsolve.cli.dispatch import choose_command
from ipsolve.cli.display.screen import message_screen, prepare_streams, print_json
from ipsolve.cli.display.summary import summarise_failure
from ipsolve.errors import InputError
from ipsolve.formats.streams.atomic import is_closed_pipe
from ipsolve.runtime.machine import MIB, address_space_left


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit code."""
    if arguments is None:  # the process is ours
        startup.hasten()
    prepare_streams()
    with interrupts.handled():
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments))
        except BrokenPipeError:
            return exits.CLOSED_PIPE
        except (InputError, KeyboardInterrupt):  # the failure could not even be reported
            return exits.ERROR
        finally:
            _drop_unwritable_output()


def _run(arguments: list[str]) -> int:
    if completion.requested():
        return completion.answer()
    wants_json = "--json" in arguments  # known even when the rest does not parse
    name, command, rest = choose_command(arguments)
    status, hint = "error", None
    try:
        if "-AMPL" in arguments:
            with interrupts.deferred():
                from ipsolve.adapters import _ampl

            return _ampl.main([word for word in arguments if word != "-AMPL"])
        with command.make_context(name, rest[:], help_option_names=["-h", "--help"]) as context:
            if repeats := list(flags.overridden(context, rest)):
                message_screen().warn(repeats)
            return int(command.invoke(context))
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as misuse:
        error, hint = InputError(misuse.format_message()), f"Try '{name} --help'."
    except InputError as refusal:
        error = refusal
    except MemoryError:
        error = InputError("there is not enough memory for this model")
    except KeyboardInterrupt:
        status, error = "interrupted", InputError("interrupted")
    except Exception as bug:  # the traceback is what a report of the bug needs
        if is_closed_pipe(bug):
            return exits.CLOSED_PIPE
        # A library that cannot be mapped, or a thread that cannot start, fails in many ways.
        if address_space_left() > 64 * MIB:
            if wants_json:
                print_json(summarise_failure(status, InputError(f"internal error: {bug!r}")))
            raise
        error = InputError("there is not enough memory under this process's limit (ulimit)")
    interrupts.hold()
    messages = message_screen()
    if error.file is None:
        messages.labelled(("ipsolve: ", "bad"), error.cause)
    else:
        messages.line((str(error).removesuffix(error.cause), "bad"), error.cause)
    if hint:
        messages.line((hint, "faint"))
    if wants_json:
        print_json(summarise_failure(status, error))
    return exits.BY_STATUS[status]


def _drop_unwritable_output() -> None:
    """Python would otherwise try again at exit, and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
