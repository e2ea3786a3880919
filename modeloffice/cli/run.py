"""`modeloffice run`."""

from modeloffice.cli import shared


def command(
    study: shared.StudyArgument = "endowment-office",
    out: shared.OutOption = shared.RESULTS,
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Project an office or a scheme. With no STUDY, the demonstration office."""
    with shared.working(workers, cluster) as pool:
        results = shared.open_study(study, settings).run(pool)
    shared.deliver(results, out)
