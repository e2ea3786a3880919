"""The standard formula at every date of every scenario, on a mixed file of policies."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import modeloffice as mo
from benchmarks.harness import Row, measure
from benchmarks.offices import write_mixed_office


def run(study: Path) -> Callable[[], float]:
    def job() -> float:
        loaded = mo.load_study(study, {"office.statutory": "solvency-uk"})
        return loaded.investor().run(loaded.scenarios(), 1).opening["cover"]

    return job


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        found = measure(run, write_mixed_office(Path(folder), 100_000), repeats=1)
    yield Row(
        "Peak memory on Solvency UK: 100,000 mixed policies, monthly × 10,000 scenarios × 40 years",
        found.peak_mb,
        "MB",
        f"{found.seconds:.3g} s",
        at_most=2000,
    )
