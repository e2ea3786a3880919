"""The `modeloffice` command. It exits with 0 when done, 2 for bad input and 1 for anything else."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from modeloffice.cli import (
    appraise,
    check,
    explain,
    init,
    listing,
    optimise,
    reproduce,
    run,
    scenarios,
    sensitivity,
)
from modeloffice.errors import InputError
from modeloffice.version import __version__

app = typer.Typer(
    name="modeloffice",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.command)
app.command("optimise")(optimise.command)
app.command("sensitivity")(sensitivity.command)
app.command("appraise")(appraise.command)
app.command("explain")(explain.command)
app.command("check")(check.command)
app.command("init")(init.command)
app.command("list")(listing.command)
app.command("reproduce")(reproduce.command)
app.add_typer(scenarios.app, name="scenarios")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"modeloffice {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A stochastic model office: reserves, dividends, solvency, ruin and shareholder utility."""


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows code page lacks some characters.
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="modeloffice")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo("Error: out of memory. Use fewer scenarios, years or mixes.", err=True)
        sys.exit(1)
