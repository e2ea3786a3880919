"""Searches over fixed mixes for the demonstration office, on 20 years."""

import hashlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs
import numpy as np

import modeloffice as mo
from benchmarks.harness import Row, agreement, in_turn, measure
from benchmarks.offices import grid, wilkie
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.bases.statutory.requirement import StatutoryReserve
from modeloffice.investment.strategies.strategy import FixedMix
from modeloffice.office.fast.choice import SWITCH

YEARS = 20


def search(steps: int, scenario_count: int, fast: str, workers: int) -> Callable[[], Any]:
    """The job gives the payouts of the first 1,000 scenarios, and all the outcomes if asked."""
    os.environ[SWITCH] = fast
    office, mixes = mo.load_study("endowment-office").investor(), grid(steps)
    scenarios = wilkie(scenario_count, YEARS)
    return lambda: Found(office.search(scenarios, mixes, workers))


@attrs.frozen
class Found:
    """Outcomes that come back, after the timing, as a sample and a fingerprint of the whole."""

    outcomes: Any

    def __reduce__(self) -> Any:
        fingerprint = hashlib.sha256()
        for values in self.outcomes.by_mix.values():
            fingerprint.update(values)
        return tuple, ([self.outcomes.payout[:, :1000].copy(), fingerprint.hexdigest()],)


@attrs.frozen
class _DirectCurve:
    """Stands in for the polynomial: each cohort's reserve, at each scenario's own rate."""

    curve: Any
    portfolios: list[Any]
    method: NetPremiumMethod
    price_index: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.curve, name)

    def at(self, year: int, reliable_yield: Any) -> Any:
        # Past and new business share their one contract, so it is valued once.
        rates = np.minimum(reliable_yield, self.cap)
        reserve, total = np.maximum(self.method.reserves(rates)[0][..., 0], 0), 0.0
        for portfolio in self.portfolios:
            (leg,), duration = portfolio.legs, year - portfolio.issue_years
            held = (duration > 0) & (duration < reserve.shape[1])
            issued = portfolio.issued(leg, "benefit", portfolio.link_of(self.method.example))
            amounts = issued[held] * leg.actual.in_force[duration[held]]
            prices = self.price_index[np.maximum(portfolio.issue_years[held], 0)]
            total = total + (reserve.T[duration[held]] * amounts * prices).sum(axis=0)
        return total


def direct_search(steps: int, scenario_count: int) -> Callable[[], Any]:
    """One mix at a time with no interpolation. All that no mix affects is still done once."""
    office, mixes = mo.load_study("endowment-office").investor(), grid(steps)
    portfolios = list(office.lines[0].portfolios(office.valuation(YEARS)))
    (method,) = NetPremiumMethod.all_of(portfolios[0].contracts)

    def job() -> Any:
        scenarios = wilkie(scenario_count, YEARS).whole()
        projector = office.projector(scenarios)
        usual: StatutoryReserve = projector.liabilities.statutory
        (curve,) = usual.curves
        direct = attrs.evolve(
            usual, curves=(_DirectCurve(curve, portfolios, method, scenarios.price_index),)
        )
        liabilities = attrs.evolve(projector.liabilities, statutory=direct)
        projector = office.projector_of(liabilities, scenarios)
        each = (FixedMix(dict(zip(mixes.assets, row, strict=True))) for row in mixes.shares)
        return np.array([projector.outcomes(mix).payout for mix in each])

    return job


def rows() -> Iterator[Row]:
    direct, plain = in_turn(
        partial(measure, direct_search, 10, 1_000, repeats=1),
        partial(measure, search, 10, 1_000, "never", 1),
    )
    yield Row(
        "Speed of numpy over direct valuation: 286 mixes × 1,000 scenarios",
        direct.seconds / plain.seconds,
        detail=f"{direct}; {plain}",
    )
    yield agreement("Difference in payouts", plain.value[0], direct.value)

    large = partial(measure, search, 20, 10_000)
    measure(search, 1, 1, "always", 1, repeats=1)  # Fills the cache of compiled code.
    plain, plain_on_two, fast, fast_on_two = in_turn(
        *(partial(large, "never", workers, repeats=1) for workers in (1, 2)),
        *(partial(large, "always", workers) for workers in (1, 2)),
    )
    yield Row(
        "Speed of `fast` over numpy: 1,771 mixes × 10,000 scenarios",
        plain.seconds / fast.seconds,
        detail=f"{plain}; {fast}",
        at_least=5,
    )
    yield Row(
        "The same, with the time to load the compiled code",
        plain.seconds / fast.first_seconds,
        detail=f"{fast.first_seconds:.3g} s",
    )
    runs = (plain, plain_on_two, fast, fast_on_two)
    yield Row("Peak memory, the most of any", max(r.peak_mb for r in runs), "MB", at_most=1000)
    yield Row(
        "Speed of two workers over one, in numpy, with the time to start a process",
        plain.first_seconds / plain_on_two.first_seconds,
        detail=f"{plain.first_seconds:.3g} s; {plain_on_two.first_seconds:.3g} s",
        at_least=1.6,
    )
    yield Row(
        "Speed of two workers over one, with `fast`",
        fast.seconds / fast_on_two.seconds,
        detail=f"{fast}; {fast_on_two}",
        at_least=1.6,
    )
    different = sum(run.value[1] != plain.value[1] for run in runs)
    yield Row("Runs of these four that differ in any bit", different, unit="", at_most=0)
