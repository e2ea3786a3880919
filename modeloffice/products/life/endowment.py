"""The non-profit endowment assurance, which covers term and whole-life assurance too."""

from collections.abc import Iterator

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Flags, Integers
from modeloffice.errors import SettingError
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.product import LifeProduct
from modeloffice.products.life.subclasses import overrides
from modeloffice.products.life.terms import Terms
from modeloffice.products.policies import FOR_LIFE, Policies


@attrs.frozen(kw_only=True)
class SurrenderValue:
    """What a lapsing policy is paid: the sum of two parts. By default, nothing."""

    premiums: float = attrs.field(default=0.0, validator=checks.multiple)
    """The share of the premiums paid that is returned."""
    paid_up: float = attrs.field(default=0.0, validator=checks.multiple)
    """The share paid of the paid-up value: maturity benefit × duration / term, discounted."""
    interest: float = attrs.field(default=0.0, validator=checks.interest)
    """Accumulates the premiums, and discounts the paid-up value from maturity."""
    from_year: int = attrs.field(default=1, validator=checks.whole(1))
    """The first policy year in which anything is paid."""


@attrs.frozen(kw_only=True)
class Endowment(LifeProduct):
    """Level premiums in advance; a benefit at the end of the step of death, or at term."""

    sum_assured: float = attrs.field(validator=checks.positive)
    death_benefit: float = attrs.field(default=1.0, validator=checks.multiple)
    """As a multiple of the sum assured. 0 makes a pure endowment."""
    maturity_benefit: float = attrs.field(default=1.0, validator=checks.multiple)
    """As a multiple of the sum assured. 0 makes a term assurance."""
    surrender_value: SurrenderValue = SurrenderValue()
    loan_rate: float | None = attrs.field(
        default=None, validator=checks.number(0, 0.4, is_rate=True)
    )
    """Makes the death benefit fall from the sum assured as a loan at this rate is repaid over the
    term. 0 is a straight line."""

    def __attrs_post_init__(self) -> None:
        if self.built_in.loan_rate is not None and self.term == "life":
            raise SettingError(
                "loan_rate", "cover can only decrease over a term. Give one in years."
            )

    @property
    def benefit(self) -> float:
        return self.sum_assured

    def doubts(self, policies: Policies) -> Iterator[tuple[Flags, str]]:
        yield from super().doubts(policies)
        if any(self.lapses) and self.surrender_value.premiums:
            fact = "are paid up, and get none of their past premiums, which are unknown, on lapse"
            yield policies.premium == 0, fact
        if self.built_in.loan_rate is not None:
            problem = "its cover cannot decrease, as it has no term. Give it one, or another line."
            policies.refuse(policies.term == FOR_LIFE, lambda _: problem)
            yield (
                policies.duration > 0,
                "have decreasing cover, so their sum assured was taken as that at entry",
            )

    def payments(self, duration: Integers, term: Integers) -> list[Flow]:
        return self._payments(duration, Terms(steps=1, term=np.ravel(term)))

    def paid_up_flows(self, duration: Integers, term: Integers) -> list[Flow]:
        kept = (x for x in super().paid_up_flows(duration, term) if x.kind != "surrenders")
        terms = Terms(steps=1, term=np.ravel(term), paid_up=True)
        return [*kept, *self._surrender_values(duration, terms)]

    def payments_by_step(self, duration: Integers, terms: Terms) -> list[Flow]:
        if not overrides(self, "payments"):
            return self._payments(duration, terms)
        flows = super().payments_by_step(duration, terms)
        if not terms.paid_up[0]:
            return flows
        kept = (flow for flow in flows if flow.kind != "surrenders")
        return [*kept, *self._surrender_values(duration, terms)]

    def _payments(self, duration: Integers, terms: Terms) -> list[Flow]:
        matures = self.maturity_benefit and self.maturity_benefit * (
            duration == terms.steps * terms.term
        )
        return [
            Flow("premiums", "start", terms.premiums_due(duration)),
            Flow("claims", "death", self.death_benefit * self._cover(duration, terms)),
            Flow("claims", "survival", matures),
            *self._surrender_values(duration, terms),
        ]

    def _cover(self, duration: Integers, terms: Terms) -> Amount:
        """A loan is covered for what was owed at the start of the step of death."""
        if self.built_in.loan_rate is None:
            return 1.0
        years_left = terms.term - (duration - 1) / terms.steps
        if not self.built_in.loan_rate:
            return years_left / terms.term
        force = np.log1p(self.built_in.loan_rate)
        return np.expm1(-force * years_left) / np.expm1(-force * terms.term)

    def _surrender_values(self, duration: Integers, terms: Terms) -> Iterator[Flow]:
        """The sum assured of a paid-up policy is its paid-up value already."""
        value, years = self.surrender_value, duration / terms.steps
        payable, growth = years > value.from_year - 1, (1.0 + value.interest) ** years
        if value.premiums:
            paid = terms.premiums_due(duration) / growth
            paid_before = (np.cumsum(paid, axis=0) - paid) * growth
            yield Flow("surrenders", "lapse", payable * value.premiums * paid_before, per="premium")
        if value.paid_up:
            paying = np.minimum(terms.premium_term, terms.term)
            earned = 1.0 if terms.paid_up[0] else np.minimum(years / paying, 1)
            discounted = earned * growth / (1.0 + value.interest) ** terms.term
            yield Flow(
                "surrenders", "lapse", payable * value.paid_up * self.maturity_benefit * discounted
            )
