"""How a run's time and memory grow with policies and scenarios. Scenarios are generated in it."""

from collections.abc import Callable, Iterator
from functools import partial

import modeloffice as mo
from benchmarks.harness import Row, in_turn, measure
from benchmarks.offices import mixed_endowments, office_of, wilkie


def run(policy_count: int, scenario_count: int, workers: int | None) -> Callable[[], float]:
    policies, product = mixed_endowments(policy_count), mo.load_product("endowment-20")
    scenarios = wilkie(scenario_count, 40)
    return lambda: office_of(policies, product).run(scenarios, workers).payout.mean()


def rows() -> Iterator[Row]:
    sizes = ((1_000, 10_000), (100_000, 10_000), (1_000, 100_000))
    few, many, large = in_turn(*(partial(measure, run, *size, 1) for size in sizes))
    yield Row(
        "Time for 100,000 policies over 1,000, on 10,000 scenarios of 40 years",
        many.seconds / few.seconds,
        detail=f"{many}; {few}",
        at_most=2,
    )
    yield Row(
        "Time for 100,000 scenarios over 10,000, on 1,000 policies",
        large.seconds / few.seconds,
        detail=f"{large}; {few}",
        at_most=11,
    )
    largest = measure(run, 100_000, 100_000, None, repeats=1)
    yield Row(
        "Peak memory of 100,000 policies × 100,000 scenarios × 40 years, on all cores",
        largest.peak_mb,
        "MB",
        f"{largest.seconds:.3g} s",
        at_most=2000,
    )
