"""Sharing unit-linked policies among cohorts, and summing each: in force, stationary and new."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from modeloffice.arrays import Amount, Flags, Floats, Integers, ratio
from modeloffice.lives.decrements import Decrements, by_step, step_rates
from modeloffice.products.assumptions import Reinsurance
from modeloffice.products.grouping import alike, distinct, rows_by
from modeloffice.products.policies import FOR_LIFE
from modeloffice.products.timing import instalments
from modeloffice.products.unit_linked.cohorts import (
    COUNT,
    FUND,
    PREMIUM,
    Ahead,
    Cohort,
    Guarantee,
    Numbers,
    Plan,
)
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.policies import PEPPolicies


class Groups(NamedTuple):
    totals: Floats
    """`[group, unit, column]`."""
    are_merged: bool
    """Whether unlike policies had to share."""
    of_policy: Integers
    """−1 is no group."""


@attrs.frozen(eq=False, slots=False)
class CohortPolicies:
    """One cohort's policies. Those with the same life and duration share a column."""

    plan: Plan
    rows: Integers
    """Their positions in the file."""
    amounts: Floats
    """`[unit, policy]`, times each row's count."""
    least: Mapping[bool, Floats]
    """The same of their guarantees, by whether those are on death."""
    column: Integers
    elapsed: Integers
    """For each column, as are the terms in years."""
    terms: Integers
    death_rates: Callable[[bool], Floats]
    """From whether they are as assumed, to `[policy year, column]`."""
    most_groups: int

    def numbers(self, lapse_factor: float = 1.0, as_assumed: bool = True) -> tuple[Numbers, Floats]:
        """Of one policy `[column, row]`, and the share left at each date `[date, column]`."""
        as_assumed = as_assumed or not self.plan.product.experience.changes_deaths
        if (lapse_factor, as_assumed) not in self._numbers:
            self._numbers[lapse_factor, as_assumed] = self._worked(lapse_factor, as_assumed)
        return self._numbers[lapse_factor, as_assumed]

    def with_units(self, change: float) -> "CohortPolicies":
        """With the opening fund multiplied, and the same numbers in force."""
        if change == 1:
            return self
        moved = attrs.evolve(self, amounts=self.amounts * np.array([[1.0], [change], [1.0]]))
        vars(moved).update({x: getattr(self, x) for x in ("_numbers", "duration", "is_within")})
        return moved

    @cached_property
    def _numbers(self) -> dict[tuple[float, bool], tuple[Numbers, Floats]]:
        return {}

    @cached_property
    def duration(self) -> Integers:
        """`[row, column]`."""
        plan = self.plan
        duration: Integers = plan.rows[:, None] + self.elapsed + plan.steps * plan.first_date
        return duration

    @cached_property
    def is_within(self) -> Flags:
        """Whether the step that starts at each row is within the term."""
        return (self.duration >= 0) & (self.duration < self.plan.steps * self.terms)

    def deaths_by_row(self, yearly: Floats) -> Floats:
        """From rates by policy year, those of the step that starts at each row."""
        return self._by_row(yearly, self.is_within)

    def lapses_by_row(self, yearly: Floats) -> Floats:
        """Those who complete the term mature; they do not lapse."""
        before_last = self.duration < self.plan.steps * self.terms - 1
        return self._by_row(yearly, self.is_within & before_last)

    def _by_row(self, yearly: Floats, counts: Flags) -> Floats:
        years, columns = yearly.shape
        place = np.minimum(self._policy_year, years - 1)
        if columns > 1:
            place *= columns
            place += np.arange(columns)
        rates: Floats = step_rates(yearly, self.plan.steps).take(place)
        rates *= counts
        return rates

    @cached_property
    def _policy_year(self) -> Integers:
        return np.maximum(self.duration, 0) // self.plan.steps

    def lapse_rates(self, factor: float = 1.0) -> Floats:
        """A column, by policy year."""
        return 1 - self.plan.product.share_staying(np.arange(self.plan.term), factor)[:, None]

    def _worked(self, lapse_factor: float, as_assumed: bool) -> tuple[Numbers, Floats]:
        plan, steps, duration, within = self.plan, self.plan.steps, self.duration, self.is_within
        left = Decrements.from_rates(
            self.deaths_by_row(self.death_rates(as_assumed)),
            self.lapses_by_row(self.lapse_rates(lapse_factor)),
        )
        is_known = plan.stayed is not None
        in_force, dying = (
            x[:-1] * (1 if plan.stayed is None else plan.stayed)
            for x in (left.in_force, left.deaths)
        )
        continuing, dying[0] = in_force * within, plan.died
        before = np.full_like(in_force[:1], is_known)
        numbers = (
            continuing,
            continuing * (duration < steps),
            np.vstack([before, continuing[:-1]]),
            dying,
            in_force * (duration == steps * self.terms),
        )
        return Numbers(*(each.T for each in numbers)), in_force[::steps]

    @property
    def actual(self) -> tuple[Numbers, Floats]:
        return self.numbers(self.plan.product.experience.lapse_factor, as_assumed=False)

    def looking_ahead(self, lapse_share: float, dates: int) -> tuple[Numbers, Floats]:
        """As assumed, and what brings that to those actually in force at each date."""
        numbers, left = self.numbers(lapse_share)
        if numbers is self.actual[0]:
            return numbers, np.ones_like(left[:1])
        return numbers, ratio(self.actual[1][:dates], left[:dates], 0.0)

    def by_column(self, amounts: Floats, group: Integers | None = None) -> Floats:
        """From `[unit, policy]` to `[unit, column]`, or `[group, unit, column]`. −1 is no group."""
        columns = len(self.elapsed)
        if group is None:
            return np.array([np.bincount(self.column, each, columns) for each in amounts])
        cell, groups = (group + 1) * columns + self.column, group.max() + 2
        sums = [np.bincount(cell, each, groups * columns).reshape(groups, -1) for each in amounts]
        return np.stack(sums, axis=1, dtype=float)[1:]

    @cached_property
    def _invested(self) -> tuple[Floats, Floats]:
        """Each policy's fund with its premiums to come, and their share of that."""
        plan = self.plan
        to_come = self.amounts[PREMIUM] * (plan.term + min(plan.issue_year, 0))
        invested = self.amounts[FUND] + to_come
        return invested, ratio(to_come, invested, otherwise=0.0)

    def _grouped(self, amounts: Floats, cost: Floats, cover: Floats) -> Groups:
        """By a cost's share of itself and what covers it."""
        if len(cost) == 1:
            return Groups(amounts[None], False, np.zeros(1, dtype=np.int64))
        rows, group = amounts[COUNT] > 0, np.full(len(cost), -1)
        # The timing of premiums matters less than the feature that decides the kink.
        features = np.stack([ratio(cost, cost + cover, 0.0), self._invested[1] / 8])[:, rows]
        group[rows] = labels = alike(features, amounts[COUNT, rows], self.most_groups)
        example = np.zeros((2, group.max() + 1))
        example[:, labels] = features
        merged = not np.allclose(example[:, labels], features, rtol=0, atol=1e-12)
        return Groups(self.by_column(amounts, group), merged, group)

    @cached_property
    def by_size(self) -> Groups:
        """Grouped by how well their fees cover their expenses."""
        expenses = self.amounts[COUNT] * self.plan.product.expenses.renewal
        return self._grouped(self.amounts, expenses, self.plan.fee * self._invested[0])

    @cached_property
    def by_guarantee(self) -> dict[bool, Groups]:
        """Those with one, on death or not, grouped by how near it is to biting."""
        return {
            on_death: self._grouped(
                np.vstack([least, self.amounts[FUND:]]), least, self._invested[0]
            )
            for on_death, least in self.least.items()
            if least.any()
        }

    def guarantees_ahead(self, lapse_share: float, dates: int) -> list[Ahead]:
        numbers, weights = self.looking_ahead(lapse_share, dates)
        return [
            Ahead.of(
                groups[:, :, None] * weights @ falling_due(numbers, on_death),
                self.plan.steps,
                dates,
                on_death,
            )
            for on_death, (groups, *_) in self.by_guarantee.items()
        ]

    def dates_within(self, years: int) -> int:
        return min(len(self.plan.rows) // self.plan.steps, years + 1 - self.plan.first_date)

    def summed(self, years: int) -> Cohort:
        """For the dates up to a horizon."""
        dates, totals, (actual, _) = (
            self.dates_within(years),
            self.by_column(self.amounts),
            self.actual,
        )
        assumed, weights = self.looking_ahead(1.0, dates)
        grouped = zip(self.by_guarantee.items(), self.guarantees_ahead(1.0, dates), strict=True)
        guarantees = tuple(
            Guarantee(on_death, groups @ falling_due(actual, on_death), ahead)
            for (on_death, (groups, *_)), ahead in grouped
        )
        return Cohort(
            self.plan,
            totals.sum(axis=1),
            actual.summed(totals),
            assumed.summed(totals[:, None] * weights),
            guarantees,
            actual.summed(self.by_column(self.amounts * (self.least[False] > 0))),
            any(groups.are_merged for groups in (self.by_size, *self.by_guarantee.values())),
        )


def falling_due(numbers: Numbers, on_death: bool) -> Floats:
    return numbers.deaths if on_death else numbers.maturing


@attrs.frozen(eq=False)
class Sharing:
    """A line's terms of business."""

    product: PEP
    steps: int
    reinsurance: Reinsurance
    most_groups: int

    def in_force(self, policies: PEPPolicies, **kind: Any) -> Iterator[CohortPolicies]:
        """`kind` has more fields of each plan, as a value or as a column."""
        product, steps, elapsed = self.product, self.steps, policies.elapsed(self.steps)
        years, guarantee = product.years_of(policies), guarantees_of(product, policies, steps)
        issue_year, start = np.divmod(-elapsed, steps)
        fee = np.broadcast_to(policies.own("annual_fee", product.annual_fee), policies.size)
        apart = steps // np.minimum(policies.own("frequency", product.frequency), steps).astype(int)
        apart = np.where(policies.premium > 0, apart, 1)
        # Otherwise the month of issue only weights the totals.
        is_exact = (guarantee > 0) | (elapsed <= 0) | bool(product.dynamic_lapses.sensitivity)
        start = np.where(is_exact, start, start % apart)
        keys = (-issue_year, policies.term, fee, apart, start, is_exact & (steps > 1))
        amounts = np.stack([np.ones(policies.size), policies.fund_value, policies.premium])
        amounts *= policies.count
        least = {False: guarantee * policies.count, True: policies.sum_assured * policies.count}
        lives = [
            np.broadcast_to(x, policies.size) for x in (elapsed, *product.life_columns(policies))
        ]
        for rows in rows_by(distinct(keys, policies.size)[1]):
            first, (examples, column) = rows[0], distinct([x[rows] for x in lives], len(rows))
            plan = Plan(
                product=product,
                steps=steps,
                issue_year=int(issue_year[first]),
                start=int(start[first]),
                term=int(years[rows].max()),
                for_life=bool(policies.term[first] == FOR_LIFE),
                fee=float(fee[first]),
                due=((np.arange(steps) - start[first]) % apart[first] == 0) * apart[first] / steps,
                reinsurance=self.reinsurance,
                **{key: x[first] if np.ndim(x) else x for key, x in kind.items()},
            )
            own = {on_death: each[rows] for on_death, each in least.items()}
            firsts = rows[examples]
            lives_of = (
                elapsed[firsts],
                years[firsts],
                partial(product.death_rates, policies, firsts, steps),
            )
            yield CohortPolicies(
                plan, rows, amounts[:, rows], own, column, *lives_of, self.most_groups
            )

    def new(self, volumes: Floats) -> Iterator[CohortPolicies]:
        """A cohort at each time from 0, with amounts scaled by the scenario's prices at issue."""
        policies = self._standard(-np.arange(len(volumes)), count=volumes)
        return self.in_force(policies, grows_with_prices=True)

    def past_policies(
        self, volume: float, past_inflation: float
    ) -> tuple[PEPPolicies, dict[str, Floats]]:
        """The same number written in each past year, with amounts scaled by that year's prices.

        Counts are those of a step before time 0, and come with the shares that stayed and died.
        """
        product, steps, new = self.product, self.steps, self._standard(np.array([0]))
        term = int(product.years_of(new)[0])
        years = np.arange(1, term + 1)
        written, duration = self._standard(years), np.arange(steps * term + 1)[:, None]
        staying = product.share_staying(np.arange(term), fund_return=product.past_return)
        lapses = by_step(1 - staying[:, None], steps) * (duration[1:] < steps * term)
        deaths = np.broadcast_to(
            product.death_rates(written, years - 1, steps, True), (term, len(years))
        )
        left, now = (
            Decrements.from_rates(by_step(deaths, steps), lapses),
            (steps * years, years - 1),
        )
        before = left.in_force[steps * years - 1, years - 1]
        growth = ((1 + product.past_return) * (1 - product.annual_fee)) ** (duration / steps)
        bought = product.regular_premium * instalments(
            duration, np.array([product.frequency]), steps
        )
        bought[0] += product.single_premium
        fund = (1 - product.initial_charge) * growth[1:] * np.cumsum(bought / growth, axis=0)[:-1]
        level = (1 + past_inflation) ** -years.astype(float)
        policies = attrs.evolve(
            written,
            count=volume * before,
            fund_value=level * fund[steps * years - 1, 0],
            premium=level * written.premium,
            guarantee=level * guarantees_of(product, new, steps),
            sum_assured=level * written.sum_assured,
        )
        shares = {"stayed": left.in_force[now], "died": left.deaths[now]}
        return policies, {name: ratio(share, before, 0.0) for name, share in shares.items()}

    def _standard(self, duration: Integers, count: Amount = 1.0) -> PEPPolicies:
        return PEPPolicies(
            ids=np.full(len(duration), "on its standard terms"),
            source=type(self.product).__name__,
            duration=duration,
            count=count,
            **self.product.standard_policy(),
        )


def guarantees_of(product: PEP, policies: PEPPolicies, steps: int) -> Floats:
    """At maturity."""
    unknown = np.isnan(policies.guarantee) & (policies.term != FOR_LIFE)
    if product.maturity_guarantee:
        policies.refuse(
            unknown & (policies.elapsed(steps) > 0),
            lambda _: (
                "it has no guarantee, though the product has one, and its past premiums are not "
                'known. Enter the amount guaranteed in a column "guarantee", or 0 for none.'
            ),
        )
    usual = product.guarantee_on(policies.fund_value, policies.premium, policies.term)
    return np.where(unknown, usual, np.nan_to_num(policies.guarantee))
