"""The one place where work is shared out. Results never depend on how it is shared."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import TypeVar

import attrs

from modeloffice import checks
from modeloffice.limits import MAX_WORKERS
from modeloffice.workers.job import Job, inside_a_task
from modeloffice.workers.local import cores, share_locally

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with what is being done, the steps finished and the steps in all."""


@attrs.frozen
class Workers:
    """Runs independent tasks on this machine's cores or on a cluster, and reports progress."""

    count: int | None = attrs.field(default=None, validator=checks.whole(1, MAX_WORKERS))
    """How many run at once on this machine. By default, one for each core."""
    progress: Progress | None = None
    cluster: str | None = attrs.field(default=None, kw_only=True)
    """The address of a Dask scheduler, such as "tcp://scheduler:8786". Its workers do the work."""

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        doing: str,
        *,
        threads: bool = False,
    ) -> Iterator[Result]:
        """Each task's result, in order. An error is that of the first task to have one.

        The function and tasks must be picklable, and a task may be run more than once. A map
        inside a task runs where that task does. `threads` is for work that mostly releases the
        interpreter's lock, such as on large arrays, and so needs no other process.
        """
        with closing(self._results(Job(function, tasks), threads)) as results:
            for done, result in enumerate(results, 1):
                self.report(doing, done, len(tasks))
                yield result

    def _results(self, job: Job[Result], threads: bool) -> Generator[Result, None, None]:
        if inside_a_task():
            return share_locally(job, 1, threads)
        if self.cluster is None:
            return share_locally(job, self.count or cores(), threads)
        from modeloffice.workers.cluster import share_on_cluster

        return share_on_cluster(job, self.cluster)

    def report(self, doing: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(doing, done, total)


def as_workers(workers: Workers | int | None) -> Workers:
    """Let callers pass a plain count."""
    return workers if isinstance(workers, Workers) else Workers(workers)
