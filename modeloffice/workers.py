"""The one place where work is shared out. Results never depend on how it is shared."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import attrs

from modeloffice import checks
from modeloffice.limits import MAX_WORKERS

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with what is being done, the steps finished and the steps in all."""


@attrs.frozen
class Workers:
    """Runs independent tasks, and reports progress."""

    count: int | None = attrs.field(default=None, validator=checks.whole(1, MAX_WORKERS))
    """How many run at once. By default, one for each core."""
    progress: Progress | None = None

    def map(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], doing: str
    ) -> Iterator[Result]:
        """Each task's result, in order. The function and tasks must be picklable."""
        count = min(self.count or os.cpu_count() or 1, len(tasks))
        pool = ThreadPoolExecutor(count) if count > 1 else None
        try:
            results = pool.map(function, tasks) if pool else map(function, tasks)
            for done, result in enumerate(results, 1):
                self.report(doing, done, len(tasks))
                yield result
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)

    def report(self, doing: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(doing, done, total)


def as_workers(workers: Workers | int | None) -> Workers:
    """Let callers pass a plain count."""
    return workers if isinstance(workers, Workers) else Workers(workers)
