"""`modeloffice run`."""

from pathlib import Path

import typer

from modeloffice.cli import shared

_DEMONSTRATION = "endowment-office"


def command(
    study: shared.StudyArgument = _DEMONSTRATION,
    out: shared.OutOption = shared.RESULTS,
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Project an office or a scheme. With no STUDY, the demonstration office."""
    from modeloffice.files.study_file import USUAL_NAMES

    with shared.working(workers, cluster) as pool:
        results = shared.open_study(study, settings).run(pool)
    shared.deliver(results, out)
    own = [name for name in USUAL_NAMES if Path(name).is_file()]
    if own and study == _DEMONSTRATION:
        typer.echo(f"That was the demonstration. For yours: modeloffice run {own[0]}", err=True)
