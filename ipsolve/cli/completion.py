"""Shell completion. Click's own hook knows of one root command, and we choose among several."""

import os
from pathlib import Path

import click

from ipsolve.cli.dispatch import SUBCOMMANDS, choose_command

SHELLS = ("bash", "zsh", "fish")
_VARIABLE = "_IPSOLVE_COMPLETE"


def print_script(context: click.Context, _: click.Parameter, shell: str | None) -> None:
    if shell and not context.resilient_parsing:
        click.echo(_completer(shell, context.command).source())
        context.exit()


def requested() -> bool:
    return os.environ.get(_VARIABLE) in [f"{shell}_complete" for shell in SHELLS]


def answer() -> int:
    """Print what may follow the words that the shell's script has put in the environment."""
    from click.shell_completion import CompletionItem

    completer = _completer(os.environ[_VARIABLE].removesuffix("_complete"), choose_command([])[1])
    words, begun = completer.get_completion_args()
    _, completer.cli, rest = choose_command(words)
    items = completer.get_completions(rest, begun)
    names = [name for name in SUBCOMMANDS if name.startswith(begun)]
    if names and begun and not words:
        # Asking the shell for files would replace the names, so list the files here.
        names += sorted(path.name for path in Path().glob(f"{begun}*"))
        items = [CompletionItem(name) for name in names]
    click.echo("\n".join(completer.format_completion(item) for item in items))
    return 0


def _completer(shell: str, command: click.Command) -> "click.shell_completion.ShellComplete":
    from click.shell_completion import get_completion_class

    kind = get_completion_class(shell)
    assert kind is not None
    return kind(command, {}, "ipsolve", _VARIABLE)
