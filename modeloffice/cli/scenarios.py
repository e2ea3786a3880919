"""`modeloffice scenarios …`."""

from pathlib import Path
from typing import Annotated

import typer

from modeloffice.cli import shared

app = typer.Typer(help="Generate, describe and fit economic scenarios.", no_args_is_help=True)


@app.command()
def generate(
    model: Annotated[str, typer.Argument(help="A model's library name, or its TOML file.")],
    count: Annotated[int, typer.Option(metavar="N", help="How many scenarios.")] = 1000,
    years: Annotated[int, typer.Option(metavar="N", help="How many years in each.")] = 20,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 1,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file.")] = Path("scenarios.csv"),
    settings: shared.SetOption = None,
) -> None:
    """Write a scenario file from a model."""
    from modeloffice.files.definitions import load_model
    from modeloffice.files.scenarios import write_scenarios

    scenarios = load_model(model, **shared.parse_changes(settings)).generate(count, years, seed)
    path = write_scenarios(scenarios, out)
    typer.echo(f"Written to {path}: {count:,} scenarios of {years} years")
