"""Measuring a job in a process of its own, and the rows that a benchmark reports."""

import multiprocessing
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import psutil

MB = 1e6


@attrs.frozen
class Measured:
    seconds: float
    """The quickest of the repeats."""
    first_seconds: float
    """The first of them, which pays for whatever is started or loaded on first use."""
    cpu_seconds: float
    """The least of the repeats, in the one process. It is steadier on a busy machine."""
    peak_mb: float
    """The most memory resident, Python and its libraries included, summed over processes."""
    allocated_mb: float | None
    """The most that the job itself had allocated at once, when asked for."""
    value: Any
    """What the job returned."""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak_mb:,.0f} MB"


@attrs.frozen
class Row:
    """A line of the table. Give a target with `at_least` or `at_most`."""

    what: str
    figure: float
    unit: str = "×"
    detail: str = ""
    """The measurements behind the figure."""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        low = -np.inf if self.at_least is None else self.at_least
        high = np.inf if self.at_most is None else self.at_most
        return bool(low <= self.figure <= high)


def agreement(what: str, ours: Any, theirs: Any, within: float = 1e-9) -> Row:
    """A row with the largest difference between two results, as a share of the largest value."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if ours.shape != theirs.shape:
        raise ValueError(f"{what}: shapes {ours.shape} and {theirs.shape} differ.")
    difference = np.abs(ours - theirs).max() / np.abs(theirs).max()
    return Row(what, float(difference), unit="", at_most=within)


def measure(
    prepare: Callable[..., Callable[[], Any]],
    *arguments: Any,
    repeats: int = 3,
    allocations: bool = False,
) -> Measured:
    """In a new process, call `prepare(*arguments)`, then time the job that it returns.

    `prepare` is a function at the top of a module. Keep what the job returns small.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measured, prepare, arguments, repeats, allocations).result()


def in_turn(*sides: Callable[[], Measured], rounds: int = 3) -> list[Measured]:
    """The quickest of each side. Taking turns evens out a machine whose speed drifts."""
    turns = [[side() for side in sides] for _ in range(rounds)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def _measured(
    prepare: Callable[..., Callable[[], Any]], arguments: Any, repeats: int, allocations: bool
) -> Measured:
    from modeloffice.workers import processes

    job = prepare(*arguments)
    wall, cpu = [], []
    for _ in range(repeats):
        value = None  # The last result must not add to the next one's peak.
        started, used = time.perf_counter(), time.process_time()
        value = job()
        wall.append(time.perf_counter() - started)
        cpu.append(time.process_time() - used)
    this = psutil.Process()
    peak = sum(map(_peak_bytes, [this, *this.children(recursive=True)]))
    allocated = None
    if allocations:  # Tracing slows the job, so it has a run of its own.
        tracemalloc.start()
        job()
        allocated = tracemalloc.get_traced_memory()[1] / MB
        tracemalloc.stop()
    processes.stop_all()
    return Measured(min(wall), wall[0], min(cpu), peak / MB, allocated, value)


def _peak_bytes(process: psutil.Process) -> int:
    if sys.platform == "win32":
        return int(process.memory_info().peak_wset)
    if sys.platform == "linux":
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int((status.partition("VmHWM:")[2] or "0").split()[0])
    import resource

    own = process == psutil.Process()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss if own else process.memory_info().rss
