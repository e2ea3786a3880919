"""One more mix in a search on a solvency basis, beside one more on the basis of the 1990s.

The time of a mix is the slope between two grids, so that the work done only once drops out.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs

import modeloffice as mo
from benchmarks.harness import Row, measure
from benchmarks.offices import MIX, grid
from benchmarks.search import YEARS, Found
from modeloffice.office.fast.choice import SWITCH
from modeloffice.scenarios.models.model import Simulation

SCENARIOS = 2_000
_STEPS = {"never": (5, 20), "always": (10, 40)}
"""Of the smaller grid and the larger."""


def office_on(solvency: bool, demanding: bool) -> mo.Office:
    """Endowments at today's premiums. A demanding office has tax, a cover target and every
    charge."""
    line = mo.Line(mo.load_product("endowment-20", premium_basis="premium-today"))
    office = mo.Office([line], MIX, initial_margin=0.4)
    given = {"type_2_share": 0.1, "default": 100, "currency": 100, "concentration": 100}
    if solvency:
        rules = mo.SolvencyBasis(mcr_floor=0, **(given if demanding else {}))
        office = attrs.evolve(office, statutory=rules)
    if demanding:
        office = attrs.evolve(office, dividends=mo.CoverTarget(), tax=mo.Tax(0.25))
    return office


def search(
    solvency: bool, demanding: bool, fast: str, steps: int, count: int, workers: int
) -> Callable[[], Any]:
    os.environ[SWITCH] = fast
    scenarios, mixes = Simulation(mo.load_model("market"), count, YEARS, seed=1), grid(steps)
    if demanding:
        mixes = attrs.evolve(mixes, assets=("gilts", "corporate_bonds", "property", "equity"))
    office = office_on(solvency, demanding).ready_for(scenarios)
    office.search(attrs.evolve(scenarios, count=2), mixes, 1)  # Loads any compiled code.
    return lambda: Found(office.search(scenarios, mixes, workers))


def one_more_mix(demanding: bool, fast: str, rounds: int = 5) -> list[float]:
    """In seconds of the processor, on a solvency basis and then on that of the 1990s."""
    sizes = _STEPS[fast]
    sides = [(solvency, demanding, fast, steps) for solvency in (True, False) for steps in sizes]
    turns = [
        [measure(search, *side, SCENARIOS, 1, repeats=1).cpu_seconds for side in sides]
        for _ in range(rounds)
    ]
    least = [min(times) for times in zip(*turns, strict=True)]
    fewer, more = (len(grid(steps).shares) for steps in sizes)
    return [(least[side + 1] - least[side]) / (more - fewer) for side in (0, 2)]


def rows() -> Iterator[Row]:
    size = f"on {SCENARIOS:,} scenarios"
    for what, demanding, fast, target in (
        (f"Time of one more mix on Solvency UK over the 1990s basis, {size}", False, "never", 2),
        ("The same, both with `fast`", False, "always", 2),
        ("The same in numpy, with tax, a cover target and every charge", True, "never", None),
        ("That, both with `fast`", True, "always", None),
    ):
        new, old = one_more_mix(demanding, fast)
        detail = f"{1e3 * new:.3g} ms; {1e3 * old:.3g} ms of CPU"
        yield Row(what, new / old, detail=detail, at_most=target)

    run = partial(measure, search, True, True, repeats=1)
    found = [run(fast, 10, 5_000, workers).value[1] for fast in _STEPS for workers in (1, 2)]
    yield Row(
        "Runs that differ in any bit: numpy and `fast`, on one worker and two",
        sum(fingerprint != found[0] for fingerprint in found),
        unit="",
        at_most=0,
    )
