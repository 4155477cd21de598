"""The subcommands. Each is the `command` of a module in `commands`, and returns its exit code."""

from importlib import import_module

import click

SUBCOMMANDS = {
    "batch": "batch.command",
    "scenarios": "many.scenarios",
    "explore": "many.explore",
    "info": "info.command",
    "verify": "verify",
    "convert": "convert",
    "generate": "generate",
    "tables": "tables.command",
}
_SECTION_STARTS = {
    "--maximize": "Reading the model",
    "--time-limit": "Solving",
    "--ranging": "Further questions",
    "--optimal-set": "Among the optima",
    "--start": "The affine family",
    "--gamma": "The affine family",
    "--beta": "Newton projection",
    "--set": "A method of your own",
    "--scheduler": "On a Dask cluster",
    "--completion": "Options",
    "--help": "Options",
}


def choose_command(arguments: list[str]) -> tuple[str, click.Command, list[str]]:
    """The name, command and arguments to run. Whatever names no subcommand is a solve."""
    if arguments and arguments[0] in SUBCOMMANDS:
        return f"ipsolve {arguments[0]}", _load(SUBCOMMANDS[arguments[0]]), arguments[1:]
    return "ipsolve", _load("solve"), arguments


class SectionedCommand(click.Command):
    """A command whose help groups its many options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        title = "Options"
        for parameter in self.get_params(ctx):
            title = _SECTION_STARTS.get(parameter.opts[-1], title)
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl([(flag.ljust(22), text) for flag, text in records], col_max=22)


class RootCommand(SectionedCommand):
    """The solve command, whose help also lists the others."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Other commands"):
            formatter.write_dl(
                [(name, _load(home).get_short_help_str(70)) for name, home in SUBCOMMANDS.items()]
            )
        super().format_options(ctx, formatter)


def _load(home: str) -> click.Command:
    return import_module(f"ipsolve.cli.commands.{home}").command
