"""What every non-profit contract on a life has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import InputError
from modeloffice.kinds import Product
from modeloffice.limits import MAX_AGE
from modeloffice.lives.decrements import as_yearly_rates
from modeloffice.lives.mortality import Mortality, as_mortality
from modeloffice.notes import Caution, listed
from modeloffice.products.assumptions import (
    Commission,
    Expenses,
    Experience,
    PremiumBasis,
    a_rating,
    a_sex,
    frequency_field,
    lapse_rates,
    term_field,
)
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.subclasses import overrides, own_settings
from modeloffice.products.life.terms import NO_LIFE, Terms
from modeloffice.products.policies import FOR_LIFE, Policies
from modeloffice.products.timing import nearest_issue_year

SECOND_LIFE_TERMS = ("second_entry_age", "second_female", "second_smoker")


@attrs.frozen(kw_only=True)
class LifeProduct(Product, ABC):
    """A non-profit contract on one life or two. Subclass it, and write `benefit` and `payments`.

    The lives, the term and the amounts describe new and stationary business. The rows of a policy
    file bring their own.
    """

    benefit_column: ClassVar[str] = "sum_assured"
    """The policy file's column for the benefit."""
    renewal_expenses_on: ClassVar[str] = "start"
    """`start` of each later step, or on `survival` to the end of each."""

    entry_age: int = attrs.field(validator=checks.whole(0, MAX_AGE))
    term: int | str = term_field()
    """Whole years, or "life"."""
    mortality: Mortality = attrs.field(converter=as_mortality)
    lapses: tuple[float, ...] = attrs.field(
        default=(), converter=as_yearly_rates, validator=lapse_rates
    )
    """The share who lapse in each policy year. The last rate continues."""
    expenses: Expenses = attrs.field(factory=Expenses)
    commission: Commission = attrs.field(factory=Commission)
    premium_basis: PremiumBasis = attrs.field(factory=PremiumBasis)
    experience: Experience = attrs.field(factory=Experience)

    sex: str = attrs.field(default="M", validator=a_sex)
    smoker: bool = False
    mortality_rating: float = attrs.field(default=1.0, validator=a_rating)
    """A multiple of the first life's rates of death."""
    frequency: int = frequency_field()
    """Payments a year, of the premium or of an annuity. With yearly timing there is one."""
    annual_premium: float | None = attrs.field(default=None, validator=checks.positive)
    """By default, it is priced on the `premium_basis`."""
    premium_term: int | None = attrs.field(default=None, validator=checks.whole(1, MAX_AGE))
    """The years from entry for which premiums are paid. By default, all."""
    second_entry_age: int | None = attrs.field(default=None, validator=checks.whole(0, MAX_AGE))
    second_sex: str | None = attrs.field(default=None, validator=attrs.validators.optional(a_sex))
    """By default, the other sex."""
    pays_on: str = attrs.field(
        default="first-death", validator=checks.one_of("first-death", "last-death")
    )
    """Where there are two lives."""

    @property
    @abstractmethod
    def benefit(self) -> float:
        """The benefit of one new policy, in money at time 0."""

    @abstractmethod
    def payments(self, duration: Integers, term: Integers) -> Sequence[Flow]:
        """The premiums and benefits, for each unit of premium and of benefit.

        `duration` is a column of 0, 1, 2… years, and `term` a row with each contract's term.
        """

    @property
    def built_in(self) -> Self:
        """The product as the engine reads it: without the settings that a subclass acts on."""
        if not (defaults := own_settings(type(self))):
            return self
        plain = object.__new__(type(self))
        for name in attrs.fields_dict(type(self)):
            object.__setattr__(plain, name, defaults.get(name, getattr(self, name)))
        return plain

    @property
    def notes(self) -> Iterator[str]:
        yield from (note for basis in self.mortality_bases for note in basis.notes)
        if names := own_settings(type(self)):
            yield Caution(
                f"{type(self).__name__} declares its own {listed(names)}, so its own code must "
                "act on that. To use the built-in term, pass it as an argument instead."
            )

    @property
    def priced_lapses(self) -> tuple[float, ...]:
        """The rates that premiums allow for."""
        return self.lapses

    @property
    def mortality_bases(self) -> list[Mortality]:
        """What is assumed, and any other that is experienced."""
        return [basis for basis in (self.mortality, self.experience.mortality) if basis]

    @property
    def row_terms(self) -> tuple[str, ...]:
        """Those that a row may have of its own."""
        if self.benefit_column == "annuity":
            return ("mortality_rating",)
        of_lives = ("mortality_rating", *SECOND_LIFE_TERMS, "last_death")
        return of_lives if self._has_own_flows else ("frequency", "premium_term", *of_lives)

    @property
    def _has_own_flows(self) -> bool:
        return overrides(self, "flows", "paid_up_flows")

    def doubts(self, policies: Policies) -> Iterator[tuple[Flags, str]]:
        """Rows of a file for which something that moves money had to be assumed, and what."""
        if self.built_in.second_entry_age is not None:
            fact = "have no second life, and were valued on one, though the product has two"
            yield np.isnan(policies.own("second_entry_age", np.nan)), fact
        if policies.second_entry_age is not None and "last_death" in self.row_terms:
            unsaid = np.isnan(policies.own("last_death", np.nan)) & ~np.isnan(
                policies.second_entry_age
            )
            if self.built_in.second_entry_age is None and self.built_in.pays_on == "first-death":
                yield (
                    unsaid,
                    "have two lives, and were taken to pay on the first death: see pays_on",
                )
        stopped = (
            policies.own("premium_term", self.built_in.premium_term or np.nan) < policies.duration
        )
        yield (
            stopped & (policies.premium > 0),
            "show a premium, but are past their premium term, so pay none",
        )
        if not self.mortality.female_table:
            is_woman = policies.own("second_female", ~policies.female) > 0
            fact = (
                f"have a woman as their second life, valued on {self.mortality.table.name} as "
                "there is no female_table"
            )
            yield is_woman & (self._second_ages(policies) != NO_LIFE), fact

    def standard_policy(self) -> dict[str, Any]:
        """The columns of one new policy."""
        policy = {
            "entry_age": self.entry_age,
            "term": FOR_LIFE if self.term == "life" else self.term,
            "benefit": self.benefit,
            "premium": self.built_in.annual_premium or np.nan,
            "female": self.built_in.sex == "F",
            "smoker": self.built_in.smoker,
        }
        return policy | self._second_life(self.built_in.second_entry_age, self.built_in.second_sex)

    @staticmethod
    def _second_life(age: int | None, sex: str | None) -> dict[str, Any]:
        return {"second_entry_age": age, "second_female": sex and sex == "F"}

    def terms_of(self, policies: Policies, steps: int) -> Terms:
        for name in (name for name in policies.own_terms if name not in self.row_terms):
            kind = type(self).__name__
            raise InputError(
                f"{policies.source}: {kind} has no term {name}. Leave that column out."
            )
        bases, for_life = self.mortality_bases, policies.term == FOR_LIFE
        by_sex, by_smoking = (
            any(getattr(basis, key) for basis in bases) for key in ("female_table", "by_smoking")
        )
        second_age = self._second_ages(policies).astype(np.int64)
        has_second = second_age != NO_LIFE
        lives: dict[str, Any] = {
            "entry_age": policies.entry_age,
            "female": by_sex and policies.female,
            "smoker": by_smoking and policies.smoker,
            "rating": policies.own("mortality_rating", self.built_in.mortality_rating),
        }
        if has_second.any():
            lives |= {
                "has_second_life": has_second,
                "second_age": second_age,
                "second_female": by_sex
                & has_second
                & (policies.own("second_female", ~policies.female) > 0),
                "second_smoker": by_smoking & has_second & (policies.own("second_smoker", 0) > 0),
                "last_death": has_second
                & (policies.own("last_death", self.built_in.pays_on == "last-death") > 0),
            }
        if any(basis.improves for basis in bases):
            lives["issue_year"] = nearest_issue_year(policies.elapsed(steps), steps)
        terms = Terms(
            steps=steps,
            term=policies.term,
            for_life=for_life,
            paid_up=policies.pays_no_more,
            frequency=policies.own("frequency", self.built_in.frequency).astype(np.int64)
            if steps > 1
            else 1,
            premium_term=self._premium_terms(policies),
            **lives,
        )
        return self._to_the_end_of_life(terms) if for_life.any() else terms

    def _second_ages(self, policies: Policies) -> Any:
        return policies.own("second_entry_age", NO_LIFE)

    def _premium_terms(self, policies: Policies) -> Integers:
        if (own := policies.premium_term) is not None:
            policies.refuse(
                (policies.term != FOR_LIFE) & (own > policies.term),
                lambda row: (
                    f"premiums for {own[row]:g} years outlast the term of {policies.term[row]}. "
                    "Correct one of them."
                ),
            )
        years: Integers = policies.own("premium_term", self.built_in.premium_term or MAX_AGE + 1)
        return years.astype(np.int64)

    def _to_the_end_of_life(self, terms: Terms) -> Terms:
        years = self.lifetime(terms.entry_age, terms.female, terms.smoker)
        if terms.has_second_life.any():
            second = self.lifetime(terms.second_age, terms.second_female, terms.second_smoker)
            years = np.maximum(years, second * terms.has_second_life)
        return attrs.evolve(terms, term=np.where(terms.for_life, np.maximum(years, 1), terms.term))

    def lifetime(self, entry_age: Integers, female: Flags, smoker: Flags) -> Integers:
        """The most years that a life can last from entry."""
        return self.mortality.closing_age(*np.broadcast_arrays(female, smoker)) + 1 - entry_age

    def benefit_growth(self, duration: Integers, price_growth: Floats) -> Floats:
        """What a policy file's benefit is divided by to give the benefit at issue."""
        return np.ones_like(price_growth)

    def growth_so_far(self, terms: Terms, elapsed: Integers, past_inflation: float) -> Floats:
        """The same, for policies that have been in force for some steps, or none."""
        years = rises_so_far(np.arange(elapsed.max() + 1), terms.steps)
        growth = self.benefit_growth(years, np.power(1.0 + past_inflation, years))
        return np.broadcast_to(growth, years.shape)[elapsed]

    def flows(self, duration: Integers, term: Integers) -> list[Flow]:
        """The yearly payments, with the expenses and commission that go with them."""
        return self._with_costs(self.payments(duration, term), duration, 1)

    def paid_up_flows(self, duration: Integers, term: Integers) -> list[Flow]:
        """Those of a policy with no premium after its first."""
        return [
            flow.times(duration == 0) if flow.per == "premium" and flow.in_advance else flow
            for flow in self.flows(duration, term)
        ]

    def flows_by_step(self, terms: Terms) -> list[Flow]:
        duration = terms.durations
        if not self._has_own_flows:
            return self._with_costs(self.payments_by_step(duration, terms), duration, terms.steps)
        if terms.steps > 1 or self.built_in.premium_term:
            raise InputError(
                f"{type(self).__name__} has its own flows, which take neither monthly timing nor "
                "a premium_term. Write payments in their place."
            )
        own = self.paid_up_flows if terms.paid_up[0] else self.flows
        return own(duration, terms.term[None, :])

    def _with_costs(self, payments: Sequence[Flow], duration: Integers, steps: int) -> list[Flow]:
        commission, renewal = self.commission.at(duration < steps), self.expenses.renewal / steps
        return [
            *payments,
            *(
                Flow("commission", "start", flow.amounts * commission, flow.link)
                for flow in payments
                if flow.kind == "premiums"
            ),
            Flow("expenses", "start", self.expenses.initial * (duration == 0), "prices"),
            Flow("expenses", self.renewal_expenses_on, renewal * (duration > 0), "prices"),
        ]

    def payments_by_step(self, duration: Integers, terms: Terms) -> list[Flow]:
        """`payments`, spread over the steps of each year.

        Regular premiums fall in instalments, and what is paid on death or lapse holds all through
        its policy year. The rest falls on anniversaries.
        """
        steps, years = terms.steps, np.arange(terms.term.max() + 1)[:, None]

        def spread(flow: Flow) -> Flow:
            yearly = np.asarray(flow.amounts, dtype=float) * np.ones(years.shape)
            if flow.on_exit:
                return attrs.evolve(flow, amounts=yearly[-(-duration[:, 0] // steps)])
            is_regular = flow.per == "premium" and yearly[1:].any()
            share = terms.premiums_due(duration) if is_regular else duration % steps == 0
            return attrs.evolve(flow, amounts=yearly[duration[:, 0] // steps] * share)

        return list(map(spread, self.payments(years, terms.term[None, :])))


def rises_so_far(elapsed: Integers, steps: int) -> Integers:
    """The anniversaries that a file's amount reflects. With yearly timing, time 0 is one."""
    return np.maximum(elapsed - (steps > 1), 0) // steps
