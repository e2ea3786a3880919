"""How the time and memory of `modeloffice value` grow with a mixed file of policies."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import modeloffice as mo
from benchmarks.harness import Row, measure
from benchmarks.offices import write_mixed_office

FEW, MANY = 100_000, 1_000_000


def value(study: Path) -> Callable[[], float]:
    def job() -> float:
        valued = mo.value(mo.load_study(study))
        valued.write(study.parent / "results")
        return valued.best_estimate

    return job


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        studies = (write_mixed_office(Path(folder, str(count)), count) for count in (FEW, MANY))
        few, many = (measure(value, study, repeats=1) for study in studies)
    yield Row(
        "Time to read, value monthly and write 1,000,000 mixed policies over 100,000",
        many.seconds / few.seconds,
        detail=f"{many}; {few}",
        at_most=12,
    )
    yield Row("Peak memory of the million", many.peak_mb, "MB", at_most=2000)
