"""`modeloffice init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder for the new study.")],
    starter: Annotated[
        str | None, typer.Option("--from", metavar="STUDY", help="The starter study to copy.")
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="An Excel workbook, in place of TOML and CSV files.")
    ] = False,
) -> None:
    """Lay out a working study to edit."""
    from modeloffice.files.starters import lay_out

    paths = lay_out(folder, starter, workbook)
    study = f'"{paths[0]}"' if " " in str(paths[0]) else paths[0]
    typer.echo(f"Written to {folder}: {', '.join(path.name for path in paths)}")
    typer.echo(f"\nEdit it, then:\n  modeloffice check {study}\n  modeloffice run {study}")
