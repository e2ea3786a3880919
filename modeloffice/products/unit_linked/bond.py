"""The unit-linked bond: a PEP on a life, with a death benefit and usually no term."""

from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, Integers
from modeloffice.errors import SettingError
from modeloffice.limits import MAX_AGE
from modeloffice.lives.mortality import Mortality, as_mortality, scaled
from modeloffice.products.assumptions import Experience, a_rating, a_sex, term_field
from modeloffice.products.policies import FOR_LIFE
from modeloffice.products.timing import nearest_issue_year
from modeloffice.products.unit_linked.pep import PEP
from modeloffice.products.unit_linked.policies import PEPPolicies


@attrs.frozen(kw_only=True)
class UnitLinkedBond(PEP):
    """After each step's fee come deaths, and then lapses.

    Death pays a multiple of the units, or the sum assured if that is more.
    """

    term: int | str = term_field()
    """Whole years, or "life"."""
    entry_age: int = attrs.field(validator=checks.whole(0, MAX_AGE))
    mortality: Mortality = attrs.field(converter=as_mortality)
    sex: str = attrs.field(default="M", validator=a_sex)
    smoker: bool = False
    mortality_rating: float = attrs.field(default=1.0, validator=a_rating)
    death_benefit: float = attrs.field(default=1.0, validator=checks.number(1, 10, is_rate=True))
    """As a multiple of the units."""
    sum_assured: float = attrs.field(default=0.0, validator=checks.amount)
    """The least paid on the death of one new policy."""
    experience: Experience = attrs.field(factory=Experience)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.experience.lapses is not None:
            raise SettingError("experience.lapses", "it is not for a bond. Set lapse_factor.")
        if self.maturity_guarantee and self.term == "life":
            raise SettingError("maturity_guarantee", "a bond for life never matures. Give a term.")

    @property
    def death_multiple(self) -> float:
        return self.death_benefit

    @property
    def mortality_bases(self) -> list[Mortality]:
        return [basis for basis in (self.mortality, self.experience.mortality) if basis]

    def standard_policy(self) -> dict[str, Any]:
        life = {"entry_age": self.entry_age, "female": self.sex == "F", "smoker": self.smoker}
        return super().standard_policy() | life | {"sum_assured": self.sum_assured}

    def years_of(self, policies: PEPPolicies) -> Integers:
        for_life = policies.term == FOR_LIFE
        problem = "it has a guarantee at maturity, but no term. Give one, or a guarantee of 0."
        policies.refuse(for_life & (policies.guarantee > 0), lambda _: problem)
        return np.where(for_life, self._lifetime(policies), policies.term)

    def _lifetime(self, policies: PEPPolicies) -> Integers:
        return self.mortality.closing_age(policies.female, policies.smoker) + 1 - policies.entry_age

    def check_rows(self, policies: PEPPolicies, steps: int) -> None:
        super().check_rows(policies, steps)
        policies.refuse(
            policies.elapsed(steps) > steps * (self._lifetime(policies) - 1),
            lambda row: (
                f"age {policies.entry_age[row] + policies.duration[row]} is off the table: no one "
                "lives so long on this mortality. Correct the entry age or duration."
            ),
        )

    def life_columns(self, policies: PEPPolicies) -> list[Any]:
        rating = policies.own("mortality_rating", self.mortality_rating)
        return [policies.entry_age, policies.female, policies.smoker, rating]

    def death_rates(
        self, policies: PEPPolicies, rows: Integers, steps: int, as_assumed: bool
    ) -> Floats:
        policies = policies.take(rows)
        age, female, smoker, rating = self.life_columns(policies)
        years, issue_year = (
            self.years_of(policies),
            nearest_issue_year(policies.elapsed(steps), steps),
        )
        year = np.arange(years.max())[:, None]

        def rates(mortality: Mortality) -> Floats:
            tabulated = scaled(mortality.rates(age, year, female, issue_year, smoker), rating)
            tabulated = np.where(year < years, tabulated, 0.0)
            policies.refuse(
                np.isnan(tabulated.sum(axis=0)),
                lambda n: mortality.off_table(age[n], years[n], female[n], smoker[n]),
            )
            return tabulated

        assumed = rates(self.mortality)
        return assumed if as_assumed else self.experience.deaths(assumed, rates)
