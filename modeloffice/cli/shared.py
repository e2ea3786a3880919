"""The options and the output that the commands share. Heavy imports wait until one runs."""

import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modeloffice.errors import InputError
from modeloffice.tables.writing.destinations import (
    check_destination,
    check_folder,
    using_temporary_files,
)

if TYPE_CHECKING:
    from modeloffice.analyses.shared.results import Results
    from modeloffice.analyses.study import Study
    from modeloffice.workers import Progress, Workers

RESULTS = Path("results")
StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or the name of a starter study.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for results.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use. By default, all.")
]
ClusterOption = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler, whose workers to use."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting by its dotted key. Repeatable."
    ),
]


def parse_changes(settings: list[str] | None) -> dict[str, object]:
    from modeloffice.studies.definitions.toml import parse_value

    changes: dict[str, object] = {}
    for setting in settings or []:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals and value):
            raise InputError(f'--set "{setting}" is not KEY=VALUE. Try --set scenarios.count=5000.')
        changes.pop(key, None)  # The last mention counts, in its own place in the order.
        changes[key] = parse_value(value)
    return changes


def open_study(study: str, settings: list[str] | None) -> "Study":
    from modeloffice.analyses.study import load_study

    return load_study(study, parse_changes(settings))


def analyse(
    study: "Study",
    job: Callable[["Workers"], "Results"],
    out: Path,
    workers: int | None,
    cluster: str | None,
    *tables: str,
) -> None:
    """The whole of a command that works on a study."""
    check_out(out, study.input_files, *tables)
    with working(workers, cluster) as pool:
        results = job(pool)
        results.report()  # Some of its figures take long, and show their progress.
    deliver(results, out)


def check_out(out: Path, inputs: Iterable[Path] = (), *tables: str) -> None:
    """Refuse a folder for results before the work. `tables` are those known to be written."""
    check_folder(out, ("report.xlsx", "summary.json", *tables), inputs)
    with using_temporary_files(), tempfile.TemporaryFile(buffering=0) as trial:
        trial.write(b" ")


def check_out_file(path: Path, inputs: Iterable[Path] = ()) -> None:
    check_destination(path, inputs)


@contextmanager
def working(count: int | None, cluster: str | None = None) -> Iterator["Workers"]:
    """Workers that show their progress on standard error, when that is a terminal."""
    from modeloffice.checks import check_number
    from modeloffice.limits import MAX_WORKERS
    from modeloffice.workers import Workers, processes

    if count is not None:
        check_number("--workers", count, 1, MAX_WORKERS)
    with _progress() as show:
        try:
            yield Workers(count, show, cluster=cluster)
        finally:
            processes.stop_all()


@contextmanager
def _progress() -> Iterator["Progress | None"]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as display:
        task = display.add_task("Working", total=None)

        def show(doing: str, done: int, total: int) -> None:
            display.update(task, description=doing, completed=done, total=total)

        yield show


def deliver(results: "Results", out: Path) -> None:
    """Write the outputs, then show the summary."""
    from rich.console import Console

    from modeloffice.reports.terminal import print_report

    written = results.write(out)
    report = results.report()
    print_report(report, Console(), report.where_notes_are)
    for note in written.notes:
        typer.echo(note, err=True)
    typer.echo(f"Written to {out}: {', '.join(path.name for path in written.paths)}")
