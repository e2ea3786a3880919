"""Sharing a job among the workers of a Dask cluster."""

import asyncio
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from modeloffice.errors import InputError
from modeloffice.version import __version__
from modeloffice.workers.job import Job, Parcel, Result, run_task

CONNECT_SECONDS = 3.0
NO_WORKER_SECONDS = 30.0
"""How long a cluster may be without workers: time enough for one to start, or to be restarted."""


def share_on_cluster(job: Job[Result], address: str) -> Generator[Result, None, None]:
    with _connected(address) as client:
        _check_versions(client, address)
        futures = deque(_submitted(client, _packed(job), len(job.tasks)))
        while futures:
            yield _awaited(futures.popleft(), client, address)


def _packed(job: Job[Result]) -> Parcel:
    try:
        return job.packed()
    except Exception as error:
        raise InputError(
            f"The work cannot be sent to a cluster: {error}. Keep open files and locks out of "
            "your own classes, or run without the cluster."
        ) from error


def _connected(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs Dask. Install it with: pip install "modeloffice[cluster]"'
        ) from None
    host, _, port = address.rpartition("://")[2].rpartition(":")
    # Given no address, Dask would start a cluster of its own, or choose a port.
    if not (host and port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(
            f'The cluster address "{address}" is not a host and a port. Give the address that '
            "the scheduler prints when it starts, such as tcp://scheduler:8786."
        )
    try:
        with ThreadPoolExecutor(1) as thread:  # A notebook has an event loop running in this one.
            found = thread.submit(asyncio.run, _what_is_at(address)).result()
        if found == "Scheduler":
            connect: Any = distributed.Client
            return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        reason = f"it is a {found}"
    except Exception as error:
        reason = "no reply" if isinstance(error, OSError) else str(error)
    raise InputError(
        f"No Dask scheduler answered at {address} ({reason}). Check the address, and that "
        '"dask scheduler" is running there.'
    )


async def _what_is_at(address: str) -> str:
    """Dask's client would wait for ever on a port that is open but silent."""
    import distributed

    dask: Any = distributed
    security = dask.Security().get_connection_args("client")
    async with dask.rpc(address, connection_args=security, timeout=CONNECT_SECONDS) as server:
        return str((await asyncio.wait_for(server.identity(), CONNECT_SECONDS))["type"])


def _check_versions(client: Any, address: str) -> None:
    def installed() -> str | None:  # Nested, so that it travels whole to a machine without us.
        try:
            from modeloffice.version import __version__ as theirs
        except ImportError:
            return None
        return theirs

    _check_version(f"The scheduler at {address}", client.run_on_scheduler(installed), __version__)
    for worker, theirs in client.run(installed, on_error="ignore").items():
        _check_version(f"The worker at {worker}", theirs, __version__)


def _check_version(machine: str, theirs: str | None, ours: str) -> None:
    """Another version could give other numbers."""
    if theirs != ours:
        has = f"modeloffice {theirs}" if theirs else "no modeloffice"
        raise InputError(f"{machine} has {has}. Install version {ours} there, and start it again.")


def _run(index: int, parcel: Parcel, version: str) -> Any:
    _check_version("A worker that joined the cluster", __version__, version)
    return run_task(index, parcel)


def _submitted(client: Any, parcel: Parcel, count: int) -> list[Any]:
    with warnings.catch_warnings():
        # Data scattered to a worker would die with it. As a task, the scheduler can remake it.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(Parcel, parcel.label, parcel.contents, key=f"job-{parcel.label}")
        keys = [f"task-{parcel.label}-{index}" for index in range(count)]
        return list(client.map(_run, range(count), key=keys, parcel=shared, version=__version__))


def _awaited(future: Any, client: Any, address: str) -> Any:
    from distributed import KilledWorker

    last_seen = time.monotonic()
    while True:
        try:
            return future.result(timeout=1)
        except KilledWorker:
            raise InputError(
                f"Workers on the cluster at {address} keep dying on one task. They may be short "
                "of memory: raise their --memory-limit, or look in their logs."
            ) from None
        except (OSError, CancelledError) as error:
            if future.status == "error":
                raise
            if not isinstance(error, TimeoutError) or client.status != "running":
                raise InputError(
                    f"The scheduler at {address} was lost in mid-run. Start it, and run again."
                ) from None
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
            raise InputError(
                f"The cluster at {address} has had no workers for {NO_WORKER_SECONDS:g} seconds. "
                f'Start some with "dask worker {address}".'
            )
