"""`modeloffice init`."""

import textwrap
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
    policies: Annotated[
        Path | None,
        typer.Option("--policies", metavar="FILE", help="Draft a study from your own policies."),
    ] = None,
    valuation_date: Annotated[
        str | None,
        typer.Option("--valuation-date", metavar="DATE", help="Their date, such as 2025-12-31."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="Their sheet, in a workbook.")
    ] = None,
    assets: Annotated[
        Path | None,
        typer.Option("--assets", metavar="FILE", help="The list of assets behind them."),
    ] = None,
) -> None:
    """Lay out a working study to edit, or draft one from your own policies."""
    from modeloffice.studies.files.starters import copy_report_template, lay_out

    if policies or valuation_date or sheet or assets:
        if not (policies and valuation_date):
            raise InputError("To draft a study, give --policies FILE --valuation-date 2025-12-31.")
        if starter or report_template:
            raise InputError("--policies drafts a study. It takes no other kind of start.")
        _draft(folder, policies, valuation_date, sheet, assets, workbook)
        return
    if report_template:
        if starter or workbook:
            raise InputError("--report-template writes no study. Give it on its own.")
        path = copy_report_template(folder)
        typer.echo(f"Written: {path}\n\nEdit it in Excel, then add to the study:")
        typer.echo(f'  [report]\n  template = "{path.name}"')
        return
    paths = lay_out(folder, starter, workbook)
    typer.echo(f"Written to {folder}: {', '.join(path.name for path in paths)}")
    _next_steps(paths[0], "Edit it, then:")


def _draft(
    folder: Path, policies: Path, date: str, sheet: str | None, assets: Path | None, workbook: bool
) -> None:
    from modeloffice.analyses.drafting.draft import draft_study

    draft = draft_study(folder, policies, date, sheet=sheet, assets=assets, workbook=workbook)
    for name, description in {**draft.lines, **draft.funds}.items():
        typer.echo(textwrap.fill(f"{name}: {description}", 96, subsequent_indent="    "))
    typer.echo(f"\nWritten to {folder}: {draft.path.name}")
    if draft.faults:
        guess = "" if assets else ", and its initial_assets are only a guess"
        raise InputError(f"The draft cannot run yet{guess}:\n{draft.faults}")
    _next_steps(draft.path, "Its assumptions are placeholders. It runs as it is:")


def _next_steps(path: Path, opening: str) -> None:
    study = f'"{path}"' if " " in str(path) else path
    typer.echo(f"\n{opening}\n  modeloffice check {study}\n  modeloffice run {study}")
