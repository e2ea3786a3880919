"""Unit-linked policies under the standard formula's stresses, a batch at a time.

Expenses and the costs of premiums to come are discounted, as a life policy's flows are. Charges on
the units now held are a share of them, and guarantees are puts. Those two become weights on a
cohort's factors, which each scenario supplies.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, cast

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.bases.solvency.batches import (
    COSTS,
    Batch,
    Cells,
    Chosen,
    Cost,
    Stream,
    from_each_date,
    in_batches,
    surviving,
)
from modeloffice.bases.solvency.stressing import RateChange, Stressing
from modeloffice.bases.solvency.tables import BEST, Label, Tables
from modeloffice.bases.unit_linked.outlook import Puts
from modeloffice.bases.unit_linked.values import on_forward_rates
from modeloffice.bases.unit_linked.year import Year
from modeloffice.lives.decrements import Decrements
from modeloffice.memo import Memo
from modeloffice.products.schedule import Link
from modeloffice.products.unit_linked.cohorts import (
    COUNT,
    FUND,
    PREMIUM,
    RUNS_OF_YEARS,
    Plan,
)
from modeloffice.products.unit_linked.flows import UnitPaths
from modeloffice.products.unit_linked.summing import CohortPolicies

_TRIAL_LEVELS = np.array([1.0, 0.6, 1.6])
"""Multiples of the forward fund, at which each stress is tried."""


@attrs.frozen(eq=False, slots=False)
class StressedCohort:
    """The factors are the value of 1 of opening fund, that of 1 of past premiums, and then, for
    each guarantee, run and group, the put for 1 guaranteed. After those runs comes one with no
    term.
    """

    policies: CohortPolicies
    stressing: Stressing
    tables: Tables
    volatility: Callable[[], float]
    kept: Memo = attrs.field(factory=Memo)
    """What no market affects. The same policies share it under other stressings."""
    weights: dict[Label, Floats] = attrs.field(factory=dict, init=False)
    """`[date, factor]`."""
    opening_puts: list[tuple[bool, Floats, Floats]] = attrs.field(factory=list, init=False)
    """Where groups are not exact, for each guarantee: whether it is on death, the terms of the
    runs, and the policies' expected amounts `[unit, run, policy]`."""

    @property
    def years(self) -> int:
        return len(self.policies.plan.rows) // self.policies.plan.steps

    @cached_property
    def terms(self) -> dict[bool, Floats]:
        """Of each guarantee's runs, `[run, date]`."""
        ahead = self.policies.guarantees_ahead(1.0, self.years)
        return {key: x.years for key, x in zip(self.policies.by_guarantee, ahead, strict=True)}

    @cached_property
    def factors(self) -> tuple[dict[bool, int], int]:
        """Where each guarantee's start, and how many there are."""
        firsts, count = {}, 2
        for on_death, groups in self.policies.by_guarantee.items():
            firsts[on_death], count = (
                count,
                count + len(groups.totals) * (len(self.terms[on_death]) + 1),
            )
        return firsts, count

    def add(self, label: Label, first_factor: int, weights: Floats) -> None:
        if label not in self.weights:
            self.weights[label] = np.zeros((len(weights), self.factors[1]))
        self.weights[label][:, first_factor : first_factor + weights.shape[1]] += weights

    @cached_property
    def forward(self) -> UnitPaths:
        return on_forward_rates(self.policies, self.stressing.opening)[0]

    def deaths(self, change: RateChange) -> Floats:
        """Their rates, `[row, column]`."""
        policies = self.policies
        rates = self.kept("deaths", partial(policies.death_rates, True))
        changed = change.death_rates(rates) if policies.plan.product.mortality_bases else rates
        return policies.deaths_by_row(changed)

    def lapses(self, change: RateChange) -> Floats:
        return self.policies.lapses_by_row(change.lapse_rates(self.policies.lapse_rates()))

    def batches(self) -> Iterator["UnitBatch"]:
        policies, plan = self.policies, self.policies.plan
        units: dict[Hashable, Floats] = {
            COSTS: policies.amounts[COUNT] * self.stressing.shift.expenses
        }
        units |= {FUND: policies.amounts[FUND], PREMIUM: policies.amounts[PREMIUM]}
        years = np.full(len(policies.column), self.years)
        for rows in (
            in_batches(years, policies.column, plan.steps)
            if plan.issue_year < self.stressing.years
            else ()
        ):
            columns, cell = np.unique(policies.column[rows], return_inverse=True)
            cells = Cells(
                stressing=self.stressing,
                steps=plan.steps,
                first_year=plan.first_date,
                years=self.years,
                cell=cell,
                amounts={unit: each[rows] for unit, each in units.items()},
                issue_year=np.full(len(columns), plan.issue_year),
            )
            yield UnitBatch(cells, self, rows, columns)


@attrs.frozen(eq=False, slots=False)
class _OnUnits(Cost):
    batch: "UnitBatch"
    share: Floats
    """`[date, cell]`, of the units then held."""

    def values(self) -> Floats:
        return self._values

    @cached_property
    def _values(self) -> Floats:
        batch = self.batch
        return batch.cells.by_policy(self.share * batch.held[0]) * batch.funds

    def add(self, chosen: Chosen, times: float) -> None:
        share = times * (self.share * self.batch.held[1])[: chosen.cells.dates]
        weights = [(chosen.total(unit) * share).sum(axis=1) for unit in (FUND, PREMIUM)]
        self.batch.cohort.add(chosen.label, 0, np.stack(weights, axis=1))


@attrs.frozen(eq=False, slots=False)
class _OnGuarantee(Cost):
    batch: "UnitBatch"
    on_death: bool
    chance: Floats
    """`[run, date, cell]`, that it falls due. The last run is the one with no term."""

    def values(self) -> Floats:
        return self._values

    @cached_property
    def _values(self) -> Floats:
        chance = self.batch.cells.by_policy(self.chance * self.batch.held[0])
        return np.einsum("rdp,rtdp->tdp", chance, self.batch.puts(self.on_death))  # type: ignore[no-any-return]

    def add(self, chosen: Chosen, times: float) -> None:
        batch, cohort, dates = self.batch, self.batch.cohort, chosen.cells.dates
        groups, least = cohort.policies.by_guarantee[self.on_death], batch.least(self.on_death)
        expected = batch.cells.by_policy((self.chance * batch.held[1])[:, :dates]) * (
            times * least * chosen.flags
        )
        if chosen.label != BEST and not batch.cells.first_year:  # Time 0 is policy by policy.
            cohort.tables.add_opening(chosen.label, times * self._values[0, 0] @ chosen.flags[0])
            expected[:, 0] = 0
        in_group = groups.of_policy[batch.rows, None] == np.arange(len(groups.totals))
        weights = (expected @ in_group.astype(float)).swapaxes(0, 1).reshape(dates, -1)
        cohort.add(chosen.label, cohort.factors[0][self.on_death], weights)


@attrs.frozen(eq=False, slots=False)
class UnitBatch(Batch):
    cells: Cells
    cohort: StressedCohort
    rows: Integers
    """Its policies' positions in the cohort, and its cells' columns."""
    columns: Integers
    _made: dict[Any, Any] = attrs.field(factory=dict, init=False)

    @property
    def plan(self) -> Plan:
        return self.cohort.policies.plan

    def feels(self, change: RateChange) -> bool:
        product = self.plan.product
        return bool(product.mortality_bases) if change.changes_deaths else any(product.lapses)

    def outgo(self, change: RateChange) -> list[Cost]:
        year = self._year(change)
        share = year.share_of_units
        chances = (self._chances(year, on_death) for on_death in self.cohort.terms)
        return [*self._streams(year, share[1:]), *self._on_funds(share[:-1], chances)]

    def outgo_for_a_year(self, change: RateChange, base: Sequence[Any]) -> list[Cost]:
        year, usual = self._year(change), self._year(self.cells.stressing.shift.rates)
        later = usual.share_of_units[1:]
        share = year.yearly_charges + year.staying * (1 - self.plan.fee) * later
        streams = [
            x
            for first, then in zip(self._streams(year, later), base, strict=False)
            for x in first.for_a_year(then)
        ]
        chances = (self._chances(year, on_death, usual) for on_death in self.cohort.terms)
        return [*streams, *self._on_funds(share, chances)]

    def due(self) -> list[Cost]:
        """The book adds what is due, from each scenario."""
        return []

    def on_surrender(self) -> list[Cost]:
        """Only the units are paid."""
        return []

    def on_death(self) -> list[Cost] | None:
        plan, covered = self.plan, self._is_within[0]
        if not plan.product.mortality_bases:
            return None
        costs: list[Cost] = [
            _OnUnits(self, plan.claims_kept * (plan.product.death_multiple - 1) * covered)
        ]
        if True in self.cohort.terms:
            chance = np.zeros((len(self.cohort.terms[True]) + 1, *covered.shape))
            chance[-1] = covered
            costs.append(_OnGuarantee(self, True, chance))
        return costs

    def sizes(self) -> dict[str, Sequence[Cost]]:
        yearly = np.where(self._is_within[:1], self.plan.product.expenses.renewal, 0.0)
        return {"linked_expenses": [self._stream(COSTS, Link("prices"), yearly)]}

    def least(self, on_death: bool) -> Floats:
        return self.cohort.policies.least[on_death][self.rows]

    @cached_property
    def held(self) -> Floats:
        """As a `Stream` has it."""
        actual = self.cohort.policies.actual[1][:, self.columns]
        assumed = actual[0] * surviving(self._year(self.cells.stressing.shift.rates).staying)[:-1]
        return np.array([assumed, actual]) * self.cells.is_in_force

    @cached_property
    def funds(self) -> Floats:
        """Of each policy, `[trial, date, policy]`."""
        forward, amounts = self.cohort.forward, self.cells.amounts
        fund = amounts[FUND] * forward.at_dates(forward.per_fund) + amounts[
            PREMIUM
        ] * forward.at_dates(forward.per_premium)
        funds: Floats = (
            _TRIAL_LEVELS[: None if self.cells.stressing.years else 1, None, None] * fund
        )
        return funds

    def puts(self, on_death: bool) -> Floats:
        """For each policy in force, if it is sure to fall due, `[run, trial, date, policy]`."""
        if (key := ("puts", on_death)) not in self._made:
            plan, cohort, opening = self.plan, self.cohort, self.cells.stressing.opening
            dates = np.arange(self.cells.span.start, self.cells.span.stop, dtype=float)[:, None]
            least, premium = (
                x * cohort.forward.scale
                for x in (self.least(on_death), self.cells.amounts[PREMIUM])
            )
            multiple = plan.product.death_multiple if on_death else 1.0

            def discount(term: Floats) -> Floats:
                return opening.discount(dates + term) / opening.discount(dates)

            runs = (
                Puts(plan, years[:, None], discount, cohort.volatility(), multiple)
                for years in cohort.terms[on_death]
            )
            values = [[puts.value(least, fund, premium) for fund in self.funds] for puts in runs]
            self._made[key] = np.array(
                [*values, plan.claims_kept * np.maximum(least - multiple * self.funds, 0)]
            )
        return self._made[key]  # type: ignore[no-any-return]

    def keep_opening_puts(self) -> None:
        """So that market shocks at time 0 are policy by policy too."""
        cohort, amounts = self.cohort, self.cells.amounts
        if self.plan.is_new or not any(x.are_merged for x in cohort.policies.by_guarantee.values()):
            return
        for on_death, terms in cohort.terms.items():
            year = self._year(self.cells.stressing.shift.rates)
            chance = self.cells.by_policy(self._chances(year, on_death)[:-1, 0] * self.held[1, 0])
            units = np.array([self.least(on_death), amounts[FUND], amounts[PREMIUM]])
            cohort.opening_puts.append((on_death, terms[:, :1], units[:, None] * chance))

    def _by_step(self, by_row: Any) -> Any:
        """From `[row, …]`, for the steps that start each year."""
        return by_row.reshape(-1, self.plan.steps, *by_row.shape[1:]).swapaxes(0, 1)

    def _own(self, by_row: Any) -> Any:
        """The same from `[row, column]`. Its columns are consecutive."""
        return self._by_step(by_row[:, self.columns[0] : self.columns[-1] + 1])

    @cached_property
    def _is_within(self) -> Flags:
        return self._own(self.cohort.policies.is_within)  # type: ignore[no-any-return]

    def _year(self, change: RateChange) -> Year:
        return self.cohort.kept((int(self.rows[0]), change), partial(self._year_on, change))

    def _year_on(self, change: RateChange) -> Year:
        cohort = self.cohort
        on_deaths, on_lapses = self.cells.stressing.deaths_and_lapses(change)
        deaths = cohort.kept(("deaths", on_deaths), partial(cohort.deaths, on_deaths))
        lapses = cohort.kept(("lapses", on_lapses), partial(cohort.lapses, on_lapses))
        left = Decrements.from_rates(self._own(deaths), self._own(lapses))
        duration, terms = self._own(cohort.policies.duration), cohort.policies.terms[self.columns]
        return Year(self.plan, left, self._is_within, duration, terms)

    def _stream(
        self, unit: Any, link: Link, by_step: Floats, staying: Floats | None = None
    ) -> Stream:
        return Stream(
            self.cells, self.cohort.tables, unit, [(link, slice(None))], by_step, self.held, staying
        )

    def _streams(self, year: Year, share_next: Floats) -> list[Stream]:
        plan = self.plan
        streams = [self._stream(COSTS, Link("prices"), year.expenses, year.staying)]
        if self.cells.amounts[PREMIUM].any():
            later = (
                year.charges[:0:-1].cumsum(axis=0)[::-1]
                + year.staying * (1 - plan.fee) * share_next
            )
            costs = (1 - plan.product.initial_charge) * later / year.units_kept[:-1]
            costs -= cast(Floats, sum(plan.on_premiums(year.numbers).values()))[:-1]
            costs *= self._by_step(plan.premiums_due)[..., None]
            streams.append(
                self._stream(PREMIUM, Link(by_issue=plan.grows_with_prices), costs, year.staying)
            )
        return streams

    def _on_funds(self, share: Floats, chances: Iterator[Floats]) -> list[Cost]:
        guarantees = (
            _OnGuarantee(self, *each) for each in zip(self.cohort.terms, chances, strict=True)
        )
        return [_OnUnits(self, share), *guarantees]

    def _chances(self, year: Year, on_death: bool, then: Year | None = None) -> Floats:
        """Of a guarantee falling due in each run. `then` holds after the first year."""
        then, years = then or year, self.cells.years
        left = surviving(then.staying)
        later = from_each_date(then.falling_due(on_death), left) * left
        ends = np.array(RUNS_OF_YEARS[1:] if on_death else [np.inf])[:, None] + np.arange(years)
        beyond = later[np.minimum(ends, years).astype(int)]
        chances = np.zeros((len(ends) + 1, *year.staying.shape))
        chances[:-1] = -np.diff(beyond, axis=0, prepend=later[None, 1:]) * (year.staying / left[1:])
        chances[0] += year.falling_due(on_death)
        return chances
