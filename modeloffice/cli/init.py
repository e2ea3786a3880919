"""`modeloffice init`."""

from pathlib import Path
from typing import Annotated

import typer

from modeloffice.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder for the new study.")],
    starter: Annotated[
        str | None, typer.Option("--from", metavar="STUDY", help="The starter study to copy.")
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="An Excel workbook, in place of TOML and CSV files.")
    ] = False,
    report_template: Annotated[
        bool, typer.Option("--report-template", help="Only the report's template, to rebrand.")
    ] = False,
) -> None:
    """Lay out a working study to edit."""
    from modeloffice.files.starters import copy_report_template, lay_out

    if report_template:
        if starter or workbook:
            raise InputError("--report-template writes no study. Give it on its own.")
        path = copy_report_template(folder)
        typer.echo(f"Written: {path}\n\nEdit it in Excel, then add to the study:")
        typer.echo(f'  [report]\n  template = "{path.name}"')
        return
    paths = lay_out(folder, starter, workbook)
    study = f'"{paths[0]}"' if " " in str(paths[0]) else paths[0]
    typer.echo(f"Written to {folder}: {', '.join(path.name for path in paths)}")
    typer.echo(f"\nEdit it, then:\n  modeloffice check {study}\n  modeloffice run {study}")
