"""A scheme's members summed by sex and age, which is all that meets the scenarios."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, Integers, ratio
from modeloffice.errors import InputError, suggest
from modeloffice.lives.decrements import as_yearly_rates, by_policy_year
from modeloffice.lives.mortality import Mortality
from modeloffice.products.pension.demography import Demography, age_limits, partner_age
from modeloffice.products.pension.final_salary import FinalSalaryScheme
from modeloffice.products.pension.members import ACTIVE, DEPENDANT, PENSIONER, STATUSES, Members
from modeloffice.products.pension.membership import Membership, Movements, Roll, older, total
from modeloffice.scenarios.paths import Scenarios

_TOO_YOUNG = "Correct the age, or give the scheme a mortality_before_retirement that covers it."


@attrs.frozen(eq=False)
class SchemeFlows:
    """One date's cash flows, apart from the employer's. Each is positive, `[scenario]`."""

    payroll: Floats
    member_contributions: Floats
    pensions: Floats
    lump_sums: Floats
    expenses: Floats
    assumed_expenses: Floats
    """Before the experience's factor. Contributions allow for these."""


@attrs.frozen(eq=False, slots=False)
class Census:
    scheme: FinalSalaryScheme
    demography: Demography
    """On the scheme's own assumptions."""
    opening: Membership
    new_entrants: str | tuple[float, ...]
    """The scheme's rule, or the number who join at the end of each year. The last continues."""
    youngest: int
    """The age of the youngest member, dependant or new entrant."""
    _assumed: dict[Mortality | None, Demography] = attrs.field(factory=dict, init=False)

    @classmethod
    def of(
        cls,
        scheme: FinalSalaryScheme,
        members: Members,
        new_entrants: float | tuple[float, ...] | None = None,
    ) -> "Census":
        dependant = members.status == DEPENDANT
        age = np.where(dependant, partner_age(scheme, members.age, members.female), members.age)
        youngest = min(int(age.min()), *scheme.entry_ages)
        oldest = _oldest_age(scheme, members) + abs(scheme.spouse.age_gap) + 1
        ages = np.arange(youngest, max(oldest, scheme.retirement_age) + 1)
        shape = (len(STATUSES), 2, len(ages), 1)
        cell = (members.status * 2 + (members.female ^ dependant)) * len(ages) + age - youngest

        def summed(amounts: Amount) -> Floats:
            sums = np.bincount(cell, amounts * members.count, np.prod(shape))
            return sums.astype(np.float64).reshape(shape)

        pensions = np.stack([summed(earned) for earned in _pensions(scheme, members)], axis=1)
        pensions[PENSIONER] /= 1 - scheme.commutation.share
        last_to_retire = age[members.status < PENSIONER].max(initial=scheme.retirement_age)
        young = np.s_[..., : last_to_retire + 1 - youngest, :]
        heads, amounts = (Roll(x[0][young], x[1][young], x[2], x[3]) for x in (summed(1), pensions))
        salaries = summed(members.salary)[ACTIVE, :, : scheme.retirement_age - youngest]
        given = scheme.new_entrants if new_entrants is None else new_entrants
        rule = given if isinstance(given, str) else as_yearly_rates(given)
        entry_ages = () if rule == "none" or not any(rule) else scheme.entry_ages
        opening = Membership(0, heads, amounts, salaries)
        first_pensioner = age[members.status == PENSIONER].min(initial=scheme.retirement_age)
        demography = Demography(
            scheme, ages, first_pensioner - youngest, last_to_retire - youngest, scheme.mortality
        )
        return cls(scheme, demography, opening, rule, min([int(members.age.min()), *entry_ages]))

    def __attrs_post_init__(self) -> None:
        for mortality in (None, self.scheme.experience.mortality):
            self.assumed(mortality)
        recruits = not isinstance(self.new_entrants, str) and any(self.new_entrants)
        if recruits and self.scheme.entry_salary is None and not self.opening.salaries.any():
            raise InputError("With no active members to go by, new entrants need an entry_salary.")

    @property
    def working(self) -> int:
        return self.demography.working

    @property
    def ages(self) -> Integers:
        return self.demography.ages

    def assumed(self, mortality: Mortality | None = None) -> Demography:
        """The scheme's own rates, or those with another mortality."""
        if mortality not in self._assumed:
            demography = attrs.evolve(self.demography, mortality=mortality or self.scheme.mortality)
            if self.youngest < (first := demography.age_limits[:, 0].max()):
                raise InputError(
                    f"The scheme has a member or entrant aged {self.youngest}, but the mortality "
                    f"{demography.mortality.table.name} starts at {first}. {_TOO_YOUNG}"
                )
            self._assumed[mortality] = demography
        return self._assumed[mortality]

    @cached_property
    def actual(self) -> Demography:
        experience = self.scheme.experience
        return attrs.evolve(
            self.assumed(experience.mortality),
            mortality_factor=experience.mortality_factor,
            withdrawal_factor=experience.withdrawal_factor,
        )

    def project(
        self, scenarios: Scenarios, opening: Membership | None = None
    ) -> Iterator[Membership]:
        """The membership at each date, along each scenario's own earnings and prices."""
        scheme, working, actual = self.scheme, self.working, self.actual
        prices, earnings = scenarios.price_index, scenarios.earnings_index
        deaths, dependants_deaths = (
            q[..., None] for q in actual.deaths(np.arange(scenarios.years))
        )
        now = first = opening or self.opening
        yield now
        for year in range(1, scenarios.years + 1):
            movements = Movements(
                deaths[year - 1], dependants_deaths[year - 1], actual.withdrawals[:, None]
            )
            pay_rise = actual.promotion[:working, None] * (earnings[year] / earnings[year - 1])
            inflation = prices[year, None, None] / prices[year - 1] - 1
            pensions = self._with_a_years_service(now).a_year_on(
                working,
                movements,
                scheme.spouse_share,
                pay_rise,
                scheme.revaluation(inflation),
                scheme.increases(inflation),
            )
            married = scheme.spouse.married if scheme.spouse.pension else 0.0
            heads = now.heads.a_year_on(working, movements, married)
            dying = movements.deaths[:, :working]
            staying = (1 - dying) * (1 - movements.withdrawals[:working])
            salaries = older(now.salaries[:, :-1], (staying * pay_rise)[:, :-1])

            joining, pay = self._entrants
            entrants = self._number_joining(first, heads, salaries, year, scenarios)
            members = now.heads.actives, now.heads.deferreds, now.heads.pensioners
            now = Membership(
                year,
                attrs.evolve(heads, actives=heads.actives + joining * entrants),
                pensions,
                salaries + pay * (entrants * earnings[year]),
                scheme.death_in_service * total(now.salaries * dying),
                entrants,
                sum(total(part * movements.deaths[:, : part.shape[1]]) for part in members),
            )
            yield now

    def cash_flows(self, now: Membership, scenarios: Scenarios) -> SchemeFlows:
        scheme, pensions, commutation = self.scheme, now.pensions, self.scheme.commutation
        payroll, retiring = total(now.salaries), total(pensions.retiring(self.working))
        to_members = (total(pensions.pensioners) + retiring) * (1 - commutation.share)
        paid = to_members + total(pensions.dependants)
        lump_sums = retiring * commutation.share * commutation.factor + now.death_benefits
        # Expected numbers dwindle for decades. Below one, they stand for the chance of a survivor.
        running = np.minimum(sum(map(total, now.heads.parts())), 1)
        expenses = (
            scheme.expense_rate * payroll
            + scheme.benefit_expense_rate * (paid + lump_sums)
            + scheme.fixed_expenses * running * scenarios.price_index[now.year]
        )
        actual = scheme.experience.expense_factor * expenses
        return SchemeFlows(payroll, scheme.member_rate * payroll, paid, lump_sums, actual, expenses)

    @property
    def payroll_ends(self) -> int | None:
        """The year from which there is no payroll. None if new entrants keep one going."""
        earning = np.flatnonzero(self.opening.salaries.any(axis=(0, 2)))
        if isinstance(self.new_entrants, str):
            if self.new_entrants != "none" and earning.size:
                return None
        elif any(self.new_entrants):
            return None
        all_leave = self.actual.withdrawals[: self.working - 1] >= 1
        last_ages = np.flatnonzero(np.append(all_leave, True))
        return int((last_ages[np.searchsorted(last_ages, earning)] - earning + 1).max(initial=0))

    def _with_a_years_service(self, now: Membership) -> Roll:
        actives = now.pensions.actives
        width = max(actives.shape[-1], now.salaries.shape[-1])
        earned = np.broadcast_to(actives, (*actives.shape[:-1], width)).copy()
        earned[-1, :, : self.working] += self.scheme.accrual_rate * now.salaries
        return attrs.evolve(now.pensions, actives=earned)

    @cached_property
    def _entrants(self) -> tuple[Floats, Floats]:
        """One entrant, spread over sexes and ages, and the pay at time 0 that goes with that."""
        scheme, working = self.scheme, self.working
        heads, scale = (
            self.opening.heads.actives[:, :working],
            scheme.pay_scale(self.ages[:working]),
        )
        at_age = np.bincount(np.subtract(scheme.entry_ages, self.ages[0]), minlength=working + 1)
        sexes = ratio(heads.sum(axis=1, keepdims=True), heads.sum(), otherwise=0.5)
        joining = sexes * at_age[:, None] / at_age.sum()
        if scheme.entry_salary is not None:
            return joining, joining[:, :working] * scheme.entry_salary
        usual = ratio((self.opening.salaries / scale[:, None]).sum(), heads.sum(), otherwise=0.0)
        return joining, joining[:, :working] * scale[:, None] * usual

    def _number_joining(
        self, first: Membership, heads: Roll, salaries: Floats, year: int, scenarios: Scenarios
    ) -> Amount:
        earnings, prices = scenarios.earnings_index[year], scenarios.price_index[year]
        if self.new_entrants == "stable-numbers":
            at_first, now = (
                total(roll.actives[:, : self.working]) for roll in (first.heads, heads)
            )
            return np.maximum(at_first - now, 0)
        if self.new_entrants == "stable-payroll":
            missing = np.maximum(total(first.salaries) * prices - total(salaries), 0)
            return ratio(missing, self._entrants[1].sum() * earnings, otherwise=0.0)
        return (
            0.0
            if isinstance(self.new_entrants, str)
            else by_policy_year(self.new_entrants, year)[-1]
        )


def _pensions(scheme: FinalSalaryScheme, members: Members) -> Iterator[Amount]:
    names = scheme.tranche_names
    for name in (*members.pension, *members.service):
        if name not in names:
            raise InputError(f'{members.source}: "{name}" is not a tranche. {suggest(name, names)}')
    for tranche in scheme.tranches:
        rate = scheme.accrual_rate if tranche.accrual_rate is None else tranche.accrual_rate
        service = members.service.get(tranche.name, 0.0) * (members.status == ACTIVE)
        if not rate and service.any():
            raise InputError(
                f'{members.source}: service in the tranche "{tranche.name}" would earn nothing at '
                "an accrual_rate of 0. Give the tranche an accrual_rate of its own."
            )
        yield members.pension.get(tranche.name, 0.0) + rate * service * members.salary


def _oldest_age(scheme: FinalSalaryScheme, members: Members) -> int:
    """The last age on the scheme's tables. Members who are off one are refused."""
    tables = filter(None, (scheme.mortality, scheme.experience.mortality))
    limits = np.array([age_limits(scheme, each) for each in tables])
    sex = members.female.astype(np.int64)
    low, high = limits[..., 0].max(axis=0)[sex], limits[..., 1].min(axis=0)[sex]
    members.refuse(
        (members.age < low) | (members.age > high),
        lambda row: (
            f"age {members.age[row]} is off the mortality table, which runs from {low[row]} to "
            f"{high[row]}. {_TOO_YOUNG if members.age[row] < low[row] else 'Correct the age.'}"
        ),
    )
    return int(limits.max())
