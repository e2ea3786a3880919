"""The commands that work on one study, each calling its folder of `analyses`."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from modeloffice.cli import shared

_DEMONSTRATION = "endowment-office"


def run(
    study: shared.StudyArgument = _DEMONSTRATION,
    out: shared.OutOption = shared.RESULTS,
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Project an office or a scheme. With no STUDY, the demonstration office."""
    from modeloffice.studies.files.reader import USUAL_NAMES

    opened = shared.open_study(study, settings)
    funding = ["funding.csv"] if opened.settings.scheme else []
    shared.analyse(opened, opened.run, out, workers, cluster, "outcomes.csv", *funding)
    own = list(filter(os.path.isfile, USUAL_NAMES))
    if own and study == _DEMONSTRATION:
        typer.echo(f"That was the demonstration. For yours: modeloffice run {own[0]}", err=True)


def value(
    study: shared.StudyArgument,
    out: shared.OutOption = shared.RESULTS / "value",
    settings: shared.SetOption = None,
    workers: shared.WorkersOption = None,
) -> None:
    """Value each policy at time 0 on today's curves, with any solvency balance sheet."""
    from modeloffice.analyses.valuation.run import value

    opened = shared.open_study(study, settings)
    shared.analyse(
        opened, partial(value, opened), out, workers, None, "policy_values.csv", "cash_flows.csv"
    )


def compare(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The earlier study.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The later one.")],
    out: shared.OutOption = shared.RESULTS / "compare",
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Say why the result changed from one study to another. --set changes both."""
    from modeloffice.analyses.comparison.run import compare

    earlier, later = (shared.open_study(study, settings) for study in (old, new))
    both = later.drawing_on(earlier.input_files)
    shared.analyse(both, partial(compare, earlier, later), out, workers, cluster, "changes.csv")


def appraise(
    study: shared.StudyArgument,
    out: shared.OutOption = shared.RESULTS / "appraise",
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Value the business in force, by three methods."""
    from modeloffice.analyses.appraisal.run import appraise

    opened = shared.open_study(study, settings)
    shared.analyse(opened, partial(appraise, opened), out, workers, cluster)


def explain(
    study: shared.StudyArgument,
    scenario: Annotated[
        str, typer.Option(metavar="N", help="A scenario's number, or worst, median or best.")
    ] = "median",
    policy: Annotated[
        str | None,
        typer.Option(metavar="ID", help="A policy's ID, or a line's name for its standard policy."),
    ] = None,
    line: Annotated[
        str | None, typer.Option(metavar="NAME", help="The policy's line, if lines share IDs.")
    ] = None,
    out: shared.OutOption = shared.RESULTS / "explain",
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Trace one scenario, or one policy, step by step."""
    from modeloffice.analyses.explanation.run import explain

    opened = shared.open_study(study, settings)
    shared.analyse(
        opened,
        lambda pool: explain(opened, scenario, policy, line=line, workers=pool),
        out,
        workers,
        cluster,
    )


StepOption = Annotated[
    float | None,
    typer.Option("--step", metavar="SHARE", help="The grid's spacing. By default, 0.1."),
]
MaxRuinOption = Annotated[
    float | None,
    typer.Option("--max-ruin", metavar="CHANCE", help="The limit on ruin, such as 0.05."),
]
RefineOption = Annotated[
    bool, typer.Option("--refine", help="Also search between the grid's best points.")
]


def optimise(
    study: shared.StudyArgument,
    step: StepOption = None,
    max_ruin: MaxRuinOption = None,
    refine: RefineOption = False,
    min_cover: Annotated[
        float | None, typer.Option(help="The least opening cover, such as 1.5.")
    ] = None,
    max_breach: Annotated[
        float | None,
        typer.Option(help="The highest chance of falling below the SCR, such as 0.05."),
    ] = None,
    out: shared.OutOption = shared.RESULTS / "optimise",
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Search asset mixes for the one that shareholders like best."""
    from modeloffice.analyses.optimisation.run import optimise

    opened = shared.open_study(study, settings)
    options: dict[str, Any] = {"step": step, "max_ruin": max_ruin, "refine": refine or None}
    options |= {"min_cover": min_cover, "max_breach": max_breach}
    shared.analyse(
        opened,
        lambda pool: optimise(opened, **options, workers=pool),
        out,
        workers,
        cluster,
        "mixes.csv",
    )


def check(
    study: shared.StudyArgument,
    settings: shared.SetOption = None,
    # Taken and ignored, so that `run` can be changed to `check` on any command line.
    out: Annotated[Path | None, typer.Option("--out", hidden=True)] = None,
    workers: Annotated[int | None, typer.Option("--workers", hidden=True)] = None,
) -> None:
    """Read and validate every input, and show the data's totals. Nothing is written."""
    from rich.console import Console

    from modeloffice.analyses.checking import check
    from modeloffice.reports.terminal import print_report

    checked = check(shared.open_study(study, settings))
    print_report(checked.report(), Console())
    typer.echo("No faults found.")
