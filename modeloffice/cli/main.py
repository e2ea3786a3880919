"""The `modeloffice` command. It exits with 0 when done, 2 for bad input and 1 for anything else."""

import errno
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from modeloffice.cli import (
    analyses,
    init,
    listing,
    reproduce,
    scenarios,
    sensitivity,
)
from modeloffice.cli.streams import prepare_streams
from modeloffice.errors import InputError
from modeloffice.tables.writing.destinations import TemporaryFilesError
from modeloffice.version import __version__

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys(
        _NO_ROOM, "Free some space on the disk, and in the folder for temporary files."
    ),
    **dict.fromkeys((errno.EACCES, errno.EPERM), "Check your access to it and to its folder."),
    errno.ENAMETOOLONG: "Use a shorter name.",
}

app = typer.Typer(
    name="modeloffice",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(analyses.run)
app.command("value")(analyses.value)
app.command("optimise")(analyses.optimise)
app.command("sensitivity")(sensitivity.command)
app.command("compare")(analyses.compare)
app.command("appraise")(analyses.appraise)
app.command("explain")(analyses.explain)
app.command("check")(analyses.check)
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
    prepare_streams()
    try:
        app(arguments, prog_name="modeloffice")
    except InputError as error:
        if isinstance(error, TemporaryFilesError):
            # openpyxl's unfinished files fail again as they are tidied away, each with a traceback.
            sys.unraisablehook = lambda failure: None
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo("Error: out of memory. Use fewer scenarios, years or mixes.", err=True)
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        remedy = _REMEDIES.get(
            error.errno, "Check that the current folder and its drive are there."
        )
        typer.echo(f"Error: {place}{error.strerror or error}. {remedy}", err=True)
        sys.exit(2 if place and error.errno not in _NO_ROOM else 1)
