"""How the time and memory to read a policy file grow with its rows."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice as mo
from benchmarks.harness import Row, agreement, in_turn, measure
from benchmarks.offices import mixed_endowments

FEW, MANY = 100_000, 1_000_000


def write_policies(path: Path, count: int) -> Path:
    policies, random = mixed_endowments(count), np.random.default_rng(2)
    columns = {
        "policy_id": "E" + pd.Series(policies.ids).astype(str),
        "sex": random.choice(["M", "F"], count),
        **{name: getattr(policies, name) for name in ("entry_age", "term", "duration")},
        "sum_assured": policies.benefit.astype(int),
        "premium": np.round(policies.benefit * random.uniform(0.02, 0.09, count), 2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def ours(path: Path | None) -> Callable[[], float]:
    """With no file it does nothing, to show the memory that Python and the libraries take."""
    product, read = mo.load_product("endowment-20"), mo.read_policies
    return lambda: float(read(path, product).premium.sum()) if path else 0.0


def plain_pandas(path: Path) -> Callable[[], float]:
    return lambda: float(pd.read_csv(path)["premium"].sum())


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_policies(Path(folder, f"{n}.csv"), n) for n in (FEW, MANY))
        idle = measure(ours, None, repeats=1)
        few, many, unchecked = in_turn(
            *(
                partial(measure, *side, repeats=1)
                for side in ((ours, small), (ours, large), (plain_pandas, large))
            ),
            rounds=5,
        )
        warm = in_turn(partial(measure, ours, large), partial(measure, plain_pandas, large))
    yield Row(
        "Time to read 1,000,000 policies over 100,000",
        many.cpu_seconds / few.cpu_seconds,
        detail=f"{many.cpu_seconds:.3g} s; {few.cpu_seconds:.3g} s of CPU",
        at_most=13,
    )
    added = [run.peak_mb - idle.peak_mb for run in (many, few)]
    yield Row(
        "Memory to read 1,000,000 policies over 100,000",
        added[0] / added[1],
        detail=f"{added[0]:,.0f} MB; {added[1]:,.0f} MB, beyond the libraries",
        at_most=13,
    )
    yield Row(
        "Time to read and check 1,000,000 policies over pandas.read_csv, which checks nothing",
        many.cpu_seconds / unchecked.cpu_seconds,
        detail=f"{many.cpu_seconds:.3g} s; {unchecked.cpu_seconds:.3g} s of CPU",
        at_most=3,
    )
    yield Row(
        "The same in a process that has read one before, and so has the memory",
        warm[0].cpu_seconds / warm[1].cpu_seconds,
        detail=f"{warm[0].cpu_seconds:.3g} s; {warm[1].cpu_seconds:.3g} s of CPU",
    )
    yield agreement("Total premium read, against pandas", many.value, unchecked.value)
