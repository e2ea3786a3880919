"""`modeloffice appraise`."""

from modeloffice.cli import shared


def command(
    study: shared.StudyArgument,
    out: shared.OutOption = shared.RESULTS / "appraise",
    workers: shared.WorkersOption = None,
    cluster: shared.ClusterOption = None,
    settings: shared.SetOption = None,
) -> None:
    """Value the business in force, by three methods."""
    from modeloffice.studies.appraisal_run import appraise

    with shared.working(workers, cluster) as pool:
        results = appraise(shared.open_study(study, settings), pool)
    shared.deliver(results, out)
