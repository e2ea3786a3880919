"""A unit-linked line on a solvency basis. Market shocks reach its charges and its guarantees."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.liabilities import CashFlows
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.batches import Patterns, add_batch
from modeloffice.bases.solvency.discounting import BASE, RateShocks
from modeloffice.bases.solvency.exposures import Amounts, LineOnBlock
from modeloffice.bases.solvency.stressing import LONGEST_RUN_OFF, RATE_TRIALS, Stressing
from modeloffice.bases.solvency.tables import (
    BEST,
    BEST_ESTIMATE,
    Label,
    Outgo,
    Scaled,
    Tables,
)
from modeloffice.bases.unit_linked.basis import UnitLinkedBasis
from modeloffice.bases.unit_linked.book import add_cash_flows, sold_at_a_loss
from modeloffice.bases.unit_linked.outlook import OnCurves, Puts, puts_by_group
from modeloffice.bases.unit_linked.stresses import StressedCohort
from modeloffice.memo import Memo
from modeloffice.products.unit_linked.cohorts import Cohort
from modeloffice.products.unit_linked.flows import CohortPaths, kinds_of, project
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.summing import CohortPolicies
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class _Weighted:
    """What is kept of a `StressedCohort`."""

    labels: tuple[Label, ...]
    """The best estimate is first."""
    weights: Floats
    """`[date, label, factor]`."""
    opening_puts: list[tuple[bool, Floats, Floats]]
    outgo: list[Outgo]
    """Its own, where lapses follow the fund. Otherwise cohorts share their tables."""


@attrs.frozen(eq=False)
class StressedPEPBook:
    name: str
    product: PEP
    basis: UnitLinkedBasis
    cohorts: tuple[Cohort, ...]
    weighted: tuple[_Weighted, ...]
    outgo: list[Outgo]
    patterns: Amounts
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    def on(self, scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks) -> LineOnBlock:
        shape, fund = (
            scenarios.rpi.shape,
            {x: share for x, share in self.product.fund.items() if share},
        )
        flows, units = CashFlows.of(kinds_of(self.product), shape), np.zeros(shape)
        values: dict[Label, Floats] = defaultdict(partial(np.zeros, shape))
        outgo: list[Scaled] = [(table, None) for table in self.outgo]
        notes = tuple(funds.notes(fund, f"{self.name}: the fund's"))
        losses = dict.fromkeys(shocks.moves, 0.0) | funds.of_mix(fund)
        rates = {x: OnCurves(shocks.curves(x, scenarios.curves())) for x in (BASE, *shocks.moves)}
        for paths, weighted in zip(project(self.cohorts, scenarios), self.weighted, strict=True):
            plan, dates = paths.plan, paths.dates
            add_cash_flows(flows, paths)
            units[dates] += paths.unit_reserve(paths.cohort.actual)
            for label, value in self._values(paths, weighted, rates, losses):
                values[label][dates] += value
            if weighted.outgo:
                staying = np.zeros(shape)
                staying[dates] = paths.at_dates(paths.staying)
                outgo += [(table, staying) for table in weighted.outgo]
            if plan.grows_with_prices and plan.issue_year == 0:
                real = (
                    OnCurves(scenarios.curves("prices"), dates)
                    if self.product.expenses.renewal
                    else 0.0
                )
                notes += sold_at_a_loss(
                    self.name, self.basis, paths, attrs.evolve(rates[BASE], dates=dates), real
                )

        def amounts(found: Mapping[str, Floats]) -> Amounts:
            return Amounts(found, units=units, linked=units + found.get(BEST_ESTIMATE, 0.0))

        return LineOnBlock(outgo, amounts, lambda: flows, notes, other_values=values)

    def _values(
        self,
        paths: CohortPaths,
        weighted: _Weighted,
        rates: Mapping[str, OnCurves],
        losses: Mapping[str, Amount],
    ) -> Iterator[tuple[Label, Floats]]:
        """Of all but its tables."""
        cohort, dates, staying = paths.cohort, paths.dates, paths.at_dates(paths.staying)
        owed = sum(paths.guarantee_cost(each, every=paths.plan.steps) for each in cohort.guarantees)
        yield BEST, (owed - paths.charges_due(cohort.actual)) * paths.is_in_force
        if not weighted.labels:
            return

        def value(weights: Floats, rate: OnCurves, fund_change: Amount) -> Floats:
            """`[label, date, scenario]`."""
            factors = self._factors(paths, attrs.evolve(rate, dates=dates), fund_change)
            values: Floats = (weights @ (factors * staying[:, None])).swapaxes(0, 1)
            if weighted.opening_puts:  # They replace the groups' in the best estimate.
                exact = self._opening_puts(paths, weighted, rate, np.ravel(fund_change)[0])
                values[0, 0] += exact - weights[0, 0, 2:] @ factors[0, 2:, 0]
            return values

        by_label = value(weighted.weights, rates[BASE], 1.0)
        yield from zip(weighted.labels, by_label, strict=True)
        for shock, loss in losses.items():
            change = 1 - (loss[dates] if np.ndim(loss) else loss)
            shocked = value(weighted.weights[:, :1], rates.get(shock, rates[BASE]), change)
            yield Label(shock), shocked[0] - by_label[0]

    def _factors(self, paths: CohortPaths, rate: OnCurves, fund_change: Amount) -> Floats:
        """`[date, factor, scenario]`."""
        per_fund, per_premium = (
            paths.at_dates(x) * fund_change for x in (paths.per_fund, paths.per_premium)
        )
        factors = [per_fund, per_premium]
        for guarantee in paths.cohort.guarantees:
            expected, volatility = guarantee.assumed, self.basis.fund_volatility(self.product)
            for _, least, values in puts_by_group(
                paths, guarantee, expected, rate, volatility, fund_change
            ):
                factors += [
                    value * ratio(1.0, x, 0.0) for value, x in zip(values, least, strict=True)
                ]
            for least, fund, premium in expected.amounts.sum(axis=2)[..., : len(per_fund), None]:
                units = paths.multiple(guarantee) * (fund * per_fund + premium * per_premium)
                short = np.maximum(least * paths.scale - units, 0) * ratio(1.0, least, 0.0)
                factors.append(paths.plan.claims_kept * short)
        return np.stack(np.broadcast_arrays(*factors), axis=1)

    def _opening_puts(
        self, paths: CohortPaths, weighted: _Weighted, rate: OnCurves, fund_change: float
    ) -> float:
        """On the first scenario."""
        curves, total = rate.curves.cut(lambda values: values[:1, :1]), 0.0
        for on_death, years, (least, fund, premium) in weighted.opening_puts:
            multiple = self.product.death_multiple if on_death else 1.0
            puts = Puts(
                paths.plan,
                years,
                partial(curves.discount, dates=0),
                self.basis.fund_volatility(self.product),
                multiple,
            )
            total += puts.value(least, fund * fund_change, premium).sum()
        return total


@attrs.frozen(eq=False, slots=False)
class BookInProgress:
    """A `StressedPEPBook`, as its cohorts are added."""

    stressing: Stressing
    written: PEP
    basis: UnitLinkedBasis
    _cohorts: list[Cohort] = attrs.field(factory=list, init=False)
    _weighted: list[_Weighted] = attrs.field(factory=list, init=False)

    @cached_property
    def _held(self) -> dict[str, float]:
        """What 1 of the fund has become at time 0, by asset."""
        prices = self.stressing.shift.prices
        return {asset: share * prices.get(asset, 1.0) for asset, share in self.written.fund.items()}

    @cached_property
    def _change(self) -> float:
        return 1.0 if self._held == self.written.fund else sum(self._held.values())

    @cached_property
    def _product(self) -> PEP:
        return attrs.evolve(self.written, fund={x: y / self._change for x, y in self._held.items()})

    @cached_property
    def _sums(self) -> tuple[Tables, Patterns]:
        return Tables(self.stressing.years + 1), Patterns(self.stressing.years + 1)

    def add(self, policies: CohortPolicies, shared: Memo) -> None:
        """`shared` is what a `StressedCohort` keeps."""
        product, (usual, patterns) = self._product, self._sums
        policies = (
            policies if policies.plan.grows_with_prices else policies.with_units(self._change)
        )
        tables = Tables(usual.dates) if product.dynamic_lapses.sensitivity else usual
        volatility = partial(self.basis.fund_volatility, product)
        cohort = StressedCohort(policies, self.stressing, tables, volatility, shared)
        for batch in cohort.batches():
            add_batch(batch, patterns)
            batch.keep_opening_puts()
        weights = np.stack(list(cohort.weights.values()), axis=1) if cohort.weights else np.zeros(0)
        own = [] if tables is usual else tables.finished()
        self._weighted.append(_Weighted(tuple(cohort.weights), weights, cohort.opening_puts, own))
        self._cohorts.append(policies.summed(self.stressing.years))

    def finished(self, name: str, *about: Any) -> StressedPEPBook:
        tables, patterns = self._sums
        sums = tuple(self._cohorts), tuple(self._weighted), tables.finished()
        return StressedPEPBook(
            name, self._product, self.basis, *sums, _with_growth(patterns.finished()), *about
        )


def _with_growth(patterns: Mapping[str, Floats]) -> Amounts:
    """At a trial's rates the units grow faster or slower, and so does all but the expenses."""
    growth = np.exp(RATE_TRIALS[:, None, None] * np.arange(LONGEST_RUN_OFF))
    return Amounts({name: x if "expense" in name else x * growth for name, x in patterns.items()})
