"""Helper processes. They outlive a job by a little, so that a run of jobs starts them once.

loky starts them without running the user's script again, on Windows too.
"""

import atexit
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from modeloffice.workers.job import Parcel, run_task, unpack

_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_lock = threading.Lock()
_all: set["Process"] = set()
_idle: list["Process"] = []


class Process:
    def __init__(self) -> None:
        from loky import ProcessPoolExecutor

        self._executor: Any = ProcessPoolExecutor(
            1, timeout=_IDLE_SECONDS, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self._label = ""
        self._in_a_task = False

    def load(self, parcel: Parcel) -> None:
        self._call(os.chdir, os.getcwd())  # noqa: PTH109
        self._call(unpack, parcel)
        self._label = parcel.label

    def run(self, index: int) -> Any:
        self._in_a_task = True
        try:
            return self._call(run_task, index, Parcel(self._label))
        finally:
            self._in_a_task = False

    def abandon_task(self) -> None:
        if self._in_a_task:
            self.stop()

    def stop(self) -> None:
        with _lock:
            running = self in _all
            _all.discard(self)
            if self in _idle:
                _idle.remove(self)
        if running:
            self._executor.shutdown(kill_workers=True)
            self._executor = None  # loky complains of one that lasts until modules are torn down.

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if hasattr(signal, "pthread_sigmask"):
            # A process started from this thread is then deaf to Ctrl-C from its first instant.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        return self._executor.submit(function, *arguments).result()


@contextmanager
def borrowed(parcel: Parcel) -> Iterator[Process]:
    """A process that has unpacked the job."""
    with _lock:
        process = _idle.pop() if _idle else Process()
        _all.add(process)
    try:
        process.load(parcel)
        yield process
    except BaseException:
        process.stop()
        raise
    with _lock:
        if process in _all:
            _idle.append(process)


def any_ready() -> bool:
    return bool(_idle)


@atexit.register
def stop_all() -> None:
    for process in list(_all):
        process.stop()


def _serve(caller: int) -> None:
    """Ctrl-C is the caller's to deal with. Should the caller be killed, follow it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while not threading.Event().wait(1) and os.getppid() == caller:
            pass
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
