"""The standard formula at every date of every scenario, on a mixed file of policies."""

import contextlib
import io
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import modeloffice as mo
from benchmarks.harness import Row, agreement, in_turn, measure
from benchmarks.offices import write_mixed_office
from modeloffice.cli.main import main
from modeloffice.scenarios.paths import block_bounds
from modeloffice.workers import processes

SCENARIOS, YEARS, TERMS = 10_000, 40, 100
FEW, MANY = 5_000, 100_000
RULES = {"office.statutory": "solvency-uk"}
_IN_CACHE = 16_000


def discount_factors() -> Callable[[], None]:
    logs = np.random.default_rng(1).uniform(-5, 0, _IN_CACHE)
    factors = np.empty(_IN_CACHE)

    def job() -> None:
        for _ in range(SCENARIOS * YEARS * TERMS // _IN_CACHE):
            np.exp(logs, out=factors)

    return job


def on_scenarios(study: Path) -> Callable[[], Any]:
    """With the policies stressed and summed, and the scenarios in memory."""
    loaded = mo.load_study(study, RULES)
    source = loaded.scenarios()
    office = loaded.investor().ready_for(source)
    blocks = [source.block(*bounds) for bounds in block_bounds(source.count)]
    return lambda: np.hstack([office.projector(x).outcomes(office.strategy).payout for x in blocks])


def command(*arguments: str) -> Callable[[], Any]:
    """The job gives the payouts that it wrote."""

    def job() -> Any:
        kept = mock.patch.object(processes, "stop_all")  # So that their memory can be counted.
        with tempfile.TemporaryDirectory() as out:
            with kept, contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
                main(["run", *arguments, "--out", out])
            return pd.read_csv(Path(out, "outcomes.csv"))["payout"].to_numpy()

    return job


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, many = (write_mixed_office(folder / str(count), count) for count in (FEW, MANY))
        part, least = in_turn(
            partial(measure, on_scenarios, few, repeats=1),
            partial(measure, discount_factors),
            rounds=2,
        )
        run = partial(measure, command, repeats=1)
        rules = ("--set", "office.statutory=solvency-uk")
        small, large = run(str(few), *rules), run(str(many), *rules)
        unstressed = ("--set", "solvency.usual_stresses=false")
        fewer, more = (run(str(study), *rules, *unstressed) for study in (few, many))
        plain = run("--set", f"scenarios.count={SCENARIOS}", "--set", f"years={YEARS}")
    size = f"{SCENARIOS:,} scenarios × {YEARS} years"
    yield Row(
        f"Time of the standard formula's part that depends on scenarios, {size}, over `np.exp` on "
        f"{TERMS} terms of each",
        part.seconds / least.seconds,
        detail=f"{part.seconds:.3g} s; {least.seconds:.3g} s",
        at_most=20,
    )
    yield agreement(
        "Difference in payouts from the command's, on all cores", part.value, small.value
    )
    yield Row(
        f"Time of `run` on {MANY:,} mixed policies over {FEW:,}, on all cores",
        large.seconds / small.seconds,
        detail=f"{large.seconds:.3g} s; {small.seconds:.3g} s",
        at_most=2.5,
    )
    yield Row(
        "The same over a bare `run` on as many scenarios and years",
        large.seconds / plain.seconds,
        detail=f"{plain.seconds:.3g} s",
        at_most=12,
    )
    yield Row("Its peak memory", large.peak_mb, "MB", at_most=2000)
    yield Row(
        f"Without the nine instant stresses: {MANY:,} policies over {FEW:,}",
        more.seconds / fewer.seconds,
        detail=f"{more.seconds:.3g} s; {fewer.seconds:.3g} s",
    )
    yield Row("That, over the bare `run`", more.seconds / plain.seconds)
