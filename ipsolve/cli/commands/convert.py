"""`ipsolve convert IN OUT`: between formats."""

from pathlib import Path

import click

from ipsolve.cli import exits, flags, interrupts
from ipsolve.cli.display.screen import message_screen
from ipsolve.cli.files import check_output, load_model

EPILOG = """\b
Examples:
  ipsolve convert diet.mps diet.lp
  ipsolve convert big.lp big.mps.gz
  ipsolve convert diet.mps - --to lp
"""


@click.command(epilog=EPILOG)
@click.argument("source", metavar="IN", type=flags.FILE)
@click.argument("target", metavar="OUT", type=flags.FILE)
@click.option(
    "--to",
    metavar="FORMAT",
    type=click.Choice(["mps", "lp", "ipb"], case_sensitive=False),
    help="Write this format, mps, lp or ipb, whatever OUT is called.",
)
@flags.reading
def command(
    source: str, target: str, to: str | None, maximize: bool | None, format: str | None
) -> int:
    """Write a model in another format.

    The name of OUT decides the format (.mps, .lp or the binary .ipb) and the compression (.gz,
    .bz2 or .xz). Either file may be - for a pipe.
    """
    check_output(target)
    with interrupts.deferred():
        from ipsolve.formats.writing import output_format, write
    output_format(target, to)

    messages = message_screen()
    model, _ = load_model(source, format, maximize, messages)
    with messages.progress(f"Writing {Path(target).name}"):
        warnings = write(model, target, to)
    messages.warn(warnings)
    return exits.SUCCESS
