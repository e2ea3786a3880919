"""The personal equity plan, and those in force (Smith 1996, §2.1 and §6.3.5.1)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats, Integers
from modeloffice.errors import SettingError
from modeloffice.kinds import Product
from modeloffice.library import published
from modeloffice.limits import MAX_AGE
from modeloffice.lives.decrements import as_yearly_rates, by_policy_year
from modeloffice.lives.mortality import Mortality
from modeloffice.products.assumptions import (
    Commission,
    Expenses,
    PolicyExperience,
    frequency_field,
    lapse_rates,
)
from modeloffice.products.policies import FOR_LIFE
from modeloffice.products.unit_linked.policies import PEPPolicies
from modeloffice.scenarios.paths import Scenarios

_charge = checks.number(0, below=1, is_rate=True)


@attrs.frozen(kw_only=True)
class DynamicLapses:
    """More policies stay after a good year for the fund. By default, returns have no effect."""

    sensitivity: float = attrs.field(default=0.0, validator=checks.number(-5, 5))
    """The share who stay varies as (1 + the year's return) to this power."""
    at_return: float = attrs.field(default=0.0, validator=checks.rate)
    """The return, before the fee, at which the product's lapse rates apply unchanged."""

    def factor(self, fund_return: Amount) -> Amount:
        """What a year's return multiplies the share who stay by."""
        if not self.sensitivity:
            return 1.0
        return ((1 + fund_return) / (1 + self.at_return)) ** self.sensitivity


@attrs.frozen(kw_only=True)
class PEP(Product):
    """Premiums buy units, which are paid out on lapse or at maturity.

    Premiums and expenses fall at the start of a step. The fee is taken at its end, and then
    policies lapse. The term, premiums and guarantee describe new and stationary business.
    """

    term: int | str = attrs.field(validator=checks.whole(1, MAX_AGE))
    single_premium: float = attrs.field(default=0.0, validator=checks.amount)
    regular_premium: float = attrs.field(default=0.0, validator=checks.amount)
    """Level, and for a year."""
    frequency: int = frequency_field()
    """The regular premium's payments a year. With yearly timing there is one."""
    fund: Mapping[str, float]
    """The unit fund's asset mix, rebalanced every year."""
    annual_fee: float = attrs.field(validator=checks.charge)
    """The share of the fund taken over each year."""
    initial_charge: float = attrs.field(default=0.0, validator=_charge)
    """The share of each premium that buys no units."""
    maturity_guarantee: float = attrs.field(default=0.0, validator=checks.multiple)
    """The least paid at maturity, as a multiple of all the premiums. 0 is no guarantee."""
    lapses: tuple[float, ...] = attrs.field(
        default=(), converter=as_yearly_rates, validator=lapse_rates
    )
    """The share who leave in each policy year, a PEP's deaths too. The last rate continues."""
    dynamic_lapses: DynamicLapses = attrs.field(factory=DynamicLapses)
    expenses: Expenses = attrs.field(factory=Expenses)
    commission: Commission = attrs.field(factory=Commission)
    experience: PolicyExperience = attrs.field(factory=PolicyExperience)
    past_return: float = published("premium", "interest", checks.interest)
    """What the fund earned each year before time 0. It sizes stationary business."""

    def __attrs_post_init__(self) -> None:
        if not (self.single_premium or self.regular_premium):
            problem = "the plan has no premium. Enter a single_premium, a regular_premium or both."
            raise SettingError("single_premium", problem)
        factor = self.experience.lapse_factor
        if max(self.lapses, default=0) * factor >= 1:
            problem = f"{factor:g} takes lapses to 100%. Reduce it."
            raise SettingError("experience.lapse_factor", problem)

    def fund_returns(self, scenarios: Scenarios) -> Floats:
        """The unit fund's return before the fee, `[time, scenario]`."""
        parts = (share * scenarios.returns_on(name) for name, share in self.fund.items() if share)
        return sum(parts, np.zeros(scenarios.rpi.shape))

    def guarantee_on(self, single_premium: Amount, regular_premium: Amount, term: Amount) -> Amount:
        return self.maturity_guarantee * (single_premium + regular_premium * term)

    def share_staying(
        self, policy_year: Integers, factor: float = 1.0, fund_return: Amount = None
    ) -> Floats:
        """The share who do not lapse in a policy year, from 0, with the rates scaled."""
        staying = (
            1 - factor * by_policy_year(self.lapses, MAX_AGE + 1)[np.clip(policy_year, 0, MAX_AGE)]
        )
        if fund_return is not None:
            staying = np.minimum(staying * self.dynamic_lapses.factor(fund_return), 1)
        return staying

    @property
    def death_multiple(self) -> float:
        """Of the units, paid on death."""
        return 1.0

    @property
    def mortality_bases(self) -> list[Mortality]:
        return []

    def standard_policy(self) -> dict[str, Any]:
        """The columns of one new policy."""
        term = FOR_LIFE if self.term == "life" else self.term
        return {"term": term, "fund_value": self.single_premium, "premium": self.regular_premium}

    def years_of(self, policies: PEPPolicies) -> Integers:
        """Each policy's term. One for life runs to the end of the mortality table."""
        problem = 'a PEP has no mortality, so needs a term. Give one, or use "unit-linked-bond".'
        policies.refuse(policies.term == FOR_LIFE, lambda _: problem)
        problem = 'a PEP has no mortality, so no sum assured. Use "unit-linked-bond".'
        policies.refuse(policies.sum_assured > 0, lambda _: problem)
        return policies.term

    def check_rows(self, policies: PEPPolicies, steps: int) -> None:
        """Refuse those of a file that cannot be in force."""
        self.years_of(policies)

    def life_columns(self, policies: PEPPolicies) -> list[Any]:
        """Those that rates of death depend on, beside the duration."""
        return []

    def death_rates(
        self, policies: PEPPolicies, rows: Integers, steps: int, as_assumed: bool
    ) -> Floats:
        """`[policy year, row]`. Either axis may have length 1."""
        return np.zeros((1, 1))
