"""Sharing a job among this machine's cores.

The caller starts on the tasks at once, and helpers take from the same queue when they are ready.
So a short job starts no process, and a long one never waits for one. A task that fails in a
helper, for any reason, is run again by the caller, where a real error has its true traceback.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Generic

from modeloffice.limits import MAX_WORKERS
from modeloffice.workers import processes
from modeloffice.workers.job import Job, Result

WORTH_A_PROCESS = 0.2
"""The seconds that a job must last before a process is started for it."""
_MOST_BYTES_COPIED = 2 * 1024**3
"""Each process has its own copy of the job, so a very large one gets fewer."""
_POLL = 0.1  # On Windows, Ctrl-C cannot interrupt a wait that has no timeout.

Helper = Callable[[], AbstractContextManager[Callable[[int], Result]]]
"""Gets ready, then gives a function that runs a task by its index."""


def cores() -> int:
    """Those that this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, MAX_WORKERS)


def share_locally(job: Job[Result], count: int, threads: bool) -> Generator[Result, None, None]:
    queue = _Queue(job)
    helpers = _helpers(job, min(count, len(job.tasks)) - 1, threads, queue)
    try:
        for helper in helpers:
            threading.Thread(target=queue.serve, args=(helper,), daemon=True).start()
        for index in range(len(job.tasks)):
            yield queue.result(index)
    finally:
        queue.close()


def _helpers(
    job: Job[Result], count: int, threads: bool, queue: "_Queue[Result]"
) -> list[Helper[Result]]:
    if threads or count < 1:
        return [lambda: nullcontext(job.run)] * count
    try:
        parcel = job.packed()
    except Exception:  # Something of the user's cannot leave this process, such as an open file.
        return [lambda: nullcontext(job.run)] * count

    @contextmanager
    def in_a_process() -> Iterator[Callable[[int], Result]]:
        if not processes.any_ready():
            queue.closed.wait(WORTH_A_PROCESS)
        if not queue.waiting:
            yield job.run
            return
        with processes.borrowed(parcel) as process:
            queue.on_close.append(process.abandon_task)
            try:
                yield process.run
            finally:
                queue.on_close.remove(process.abandon_task)

    return [in_a_process] * min(count, _MOST_BYTES_COPIED // len(parcel.contents))


class _Queue(Generic[Result]):
    def __init__(self, job: Job[Result]) -> None:
        self.waiting = deque(range(len(job.tasks)))
        self.closed = threading.Event()
        self.on_close: list[Callable[[], None]] = []
        self._job = job
        self._results: dict[int, Result] = {}
        self._failed: set[int] = set()
        self._changed = threading.Condition()

    def result(self, index: int) -> Result:
        """For the caller, which works on later tasks while a helper has this one."""
        while index not in self._results:
            if index in self._failed:
                return self._job.run(index)
            taken = self._take()
            if taken == index:
                return self._job.run(index)
            if taken is None or not self._attempt(self._job.run, taken):
                with self._changed:
                    self._changed.wait_for(
                        lambda: index in self._results or index in self._failed, _POLL
                    )
        return self._results.pop(index)

    def serve(self, helper: Helper[Result]) -> None:
        """For a helper's thread. It retires at its first failure."""
        with suppress(Exception), helper() as run:
            while (index := self._take()) is not None and self._attempt(run, index):
                pass

    def close(self) -> None:
        self.waiting.clear()
        self.closed.set()
        for stop in list(self.on_close):
            stop()

    def _take(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def _attempt(self, run: Callable[[int], Result], index: int) -> bool:
        failed = True
        try:
            with suppress(Exception):
                self._results[index] = run(index)
                failed = False
        finally:
            with self._changed:
                if failed:
                    self._failed.add(index)
                self._changed.notify()
        return not failed
