"""A scheme's rates of death, withdrawal and promotion, on its grid of sexes and ages."""

from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AGE
from modeloffice.lives.mortality import Mortality, scaled
from modeloffice.products.pension.final_salary import FinalSalaryScheme

SEXES = np.array([[False], [True]])
"""Whether each row of the grid is for women."""


def partner_age(scheme: FinalSalaryScheme, age: Integers, female: Flags) -> Integers:
    gap = scheme.spouse.age_gap
    return np.where(female, age + gap, age - gap)


@attrs.frozen(eq=False, slots=False)
class Demography:
    """Arrays are `[sex, age]`. A dependant is kept at the sex and age of the member who died."""

    scheme: FinalSalaryScheme
    ages: Integers
    """Consecutive, up to an age that no member or dependant outlives."""
    first_pensioner: int
    """The position among the ages of the youngest pensioner that there will ever be."""
    last_to_retire: int
    """The position of the oldest active or deferred."""
    mortality: Mortality
    mortality_factor: float = 1.0
    withdrawal_factor: float = 1.0

    @property
    def working(self) -> int:
        """How many of the ages are below the retirement age."""
        return self.scheme.retirement_age - int(self.ages[0])

    @property
    def improves(self) -> bool:
        """Whether rates of death change with the calendar year."""
        earlier = self.scheme.mortality_before_retirement
        return self.mortality.improves or bool(earlier and earlier.improves)

    @cached_property
    def withdrawals(self) -> Floats:
        """By age, of those who survive the year."""
        return np.minimum(self.scheme.withdrawal_rates(self.ages) * self.withdrawal_factor, 1.0)

    @cached_property
    def promotion(self) -> Floats:
        """By age, the year's growth in pay on top of the earnings index."""
        return self.scheme.pay_scale(self.ages + 1) / self.scheme.pay_scale(self.ages)

    @cached_property
    def age_limits(self) -> Integers:
        return age_limits(self.scheme, self.mortality)

    def deaths(self, years: Integers) -> tuple[Floats, Floats]:
        """Members' and their dependants' chances of dying in each year, `[year, sex, age]`.

        A spouse who is younger than the table takes its first rate.
        """
        rates = scaled(_tabulated(self.scheme, self.mortality, years), self.mortality_factor)

        def of(female: Flags, ages: Integers) -> Floats:
            sex = female.astype(np.int64)
            youngest, oldest = self.age_limits[sex[:, 0]].T[..., None]
            found: Floats = rates[:, sex, np.clip(ages, youngest, oldest)]
            return found

        return of(SEXES, self.ages), of(~SEXES, partner_age(self.scheme, self.ages, SEXES))


def age_limits(scheme: FinalSalaryScheme, mortality: Mortality) -> Integers:
    """The youngest and oldest ages with a rate of death, `[sex, 2]`."""
    limits = []
    for rates in _tabulated(scheme, mortality, np.zeros(1, np.int64))[0]:
        known = np.flatnonzero(~np.isnan(rates))
        if not known.size or known.size <= known[-1] - known[0] or rates[known[-1]] < 1:
            raise InputError(
                "The scheme's mortality does not give a rate at every age to the end of life. "
                "Choose tables that meet at the retirement age, and leave no age out."
            )
        limits.append(known[[0, -1]])
    return np.array(limits)


def _tabulated(scheme: FinalSalaryScheme, mortality: Mortality, years: Integers) -> Floats:
    ages = np.arange(MAX_AGE + 2)

    def ultimate(mortality: Mortality) -> Floats:
        rates = attrs.evolve(mortality, select=False).rates(ages, 0, SEXES, years[:, None, None])
        return np.broadcast_to(rates, (len(years), len(SEXES), len(ages)))

    if earlier := scheme.mortality_before_retirement:
        return np.where(ages < scheme.retirement_age, ultimate(earlier), ultimate(mortality))
    return ultimate(mortality)
