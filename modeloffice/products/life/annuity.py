"""The annuity: linked, level or increasing; on one life or two; immediate or deferred."""

from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.errors import SettingError
from modeloffice.limits import MAX_AGE
from modeloffice.products.assumptions import a_sex
from modeloffice.products.life.flows import Flow, RisingFlow
from modeloffice.products.life.product import SECOND_LIFE_TERMS, LifeProduct, rises_so_far
from modeloffice.products.life.subclasses import overrides
from modeloffice.products.life.terms import NO_LIFE, Terms
from modeloffice.products.policies import WITH_PRICES, Policies

_OF_ASSURANCES = {
    "annual_premium": "single_premium",
    "premium_term": "single_premium",
    "second_entry_age": "spouse_entry_age",
    "second_sex": "spouse_sex",
}
_a_limit = checks.number(checks.LOWEST_RATE, checks.HIGHEST_RATE, is_rate=True)


@attrs.frozen(kw_only=True)
class IndexLinkedAnnuity(LifeProduct):
    """A single premium buys payments for the term or for life. The term runs from entry."""

    benefit_column: ClassVar[str] = "annuity"
    renewal_expenses_on: ClassVar[str] = "survival"

    annuity: float = attrs.field(validator=checks.positive)
    """The yearly amount at issue. It rises on each anniversary, that day's payment included."""
    increases: float | str = attrs.field(default="prices")
    """ "prices", or a fixed yearly rate. 0 is a level annuity."""
    increase_cap: float | None = attrs.field(default=None, validator=_a_limit)
    """The most that it follows prices by in one year."""
    increase_floor: float | None = attrs.field(default=None, validator=_a_limit)
    paid: str = attrs.field(default="arrears", validator=checks.one_of("arrears", "advance"))
    guarantee_years: float = attrs.field(default=0.0, validator=checks.number(0, MAX_AGE))
    """From vesting, for which it is paid whoever is alive."""
    deferred_years: float = attrs.field(default=0.0, validator=checks.number(0, MAX_AGE))
    """From entry until it vests."""
    spouse_share: float = attrs.field(default=0.0, validator=checks.share)
    """What goes on to a spouse after the annuitant's death and the guarantee."""
    spouse_entry_age: int | None = attrs.field(default=None, validator=checks.whole(0, MAX_AGE))
    spouse_sex: str | None = attrs.field(default=None, validator=attrs.validators.optional(a_sex))
    """By default, the other sex."""
    spouse_age_gap: int = attrs.field(default=3, validator=checks.whole(-50, 50))
    """How much older husbands are than wives, for a spouse with no age."""
    single_premium: float | None = attrs.field(default=None, validator=checks.positive)
    """By default, it is priced on the `premium_basis`."""

    @increases.validator
    def _check_increases(self, field: "attrs.Attribute[float | str]", value: float | str) -> None:
        if isinstance(value, str) and value != "prices":
            problem = f'"{value}" is not known. Enter "prices", or a yearly rate such as 0.03.'
            raise SettingError("increases", problem)
        if value != "prices":
            checks.inflation(self, field, value)

    def __attrs_post_init__(self) -> None:
        if any(self.lapses) or any(self.experience.lapses or ()):
            raise SettingError("lapses", "an annuity in payment cannot lapse. Remove the rates.")
        for key in (key for key in _OF_ASSURANCES if getattr(self.built_in, key) is not None):
            raise SettingError(
                key, f"it is for an assurance. Set {_OF_ASSURANCES[key]} in its place."
            )
        cap, floor = self.built_in.increase_cap, self.built_in.increase_floor
        if self.increases != "prices" and (cap, floor) != (None, None):
            raise SettingError("increases", 'a fixed rate has no cap or floor. Enter "prices".')
        if cap is not None and floor is not None and floor > cap:
            raise SettingError(
                "increase_floor", f"{floor:g} is above the cap of {cap:g}. Lower it."
            )

    @property
    def benefit(self) -> float:
        return self.annuity

    @property
    def row_terms(self) -> tuple[str, ...]:
        of_lives = ("mortality_rating", "guarantee_years", "spouse_share", *SECOND_LIFE_TERMS)
        increases = ("increases", "increase_cap", "increase_floor")
        of_payments = ("frequency", "in_advance", "deferred_years", *increases)
        return of_lives if self._has_own_payments else (*of_lives, *of_payments)

    @property
    def _has_own_payments(self) -> bool:
        return overrides(self, "payments") or self._has_own_flows

    def standard_policy(self) -> dict[str, Any]:
        spouse = self._second_life(self.built_in.spouse_entry_age, self.built_in.spouse_sex)
        return (
            super().standard_policy() | spouse | {"premium": self.built_in.single_premium or np.nan}
        )

    def doubts(self, policies: Policies) -> Iterator[tuple[Flags, str]]:
        yield from super().doubts(policies)
        has_spouse = policies.own("spouse_share", self.built_in.spouse_share) > 0
        has_age = ~np.isnan(policies.own("second_entry_age", np.nan))
        fact = (
            "have a spouse's pension but no spouse's age, so husbands were taken to be "
            f"{self.built_in.spouse_age_gap} years older than wives (spouse_age_gap)"
        )
        yield has_spouse & ~has_age, fact
        unsaid = np.isnan(policies.own("spouse_share", np.nan)) & ~has_spouse
        yield (
            has_age & unsaid,
            "have a spouse but no spouse's share, so none is paid: see spouse_share",
        )
        capped = np.isfinite(self._increases(policies)["cap"]) | np.isfinite(
            self._increases(policies)["floor"]
        )
        fact = (
            "have a cap or a floor on increases, which reserves apply to implied inflation, "
            "with no value for the option"
        )
        yield capped, fact
        if (self.built_in.increase_cap, self.built_in.increase_floor) != (None, None):
            fact = "have increases of their own, so the product's cap and floor were not applied"
            yield (policies.own("increases", np.nan) == WITH_PRICES) & ~capped, fact

    def terms_of(self, policies: Policies, steps: int) -> Terms:
        terms = super().terms_of(policies, steps)
        deferment = np.rint(
            steps * policies.own("deferred_years", self.built_in.deferred_years)
        ).astype(int)
        months = np.rint(
            12 * policies.own("guarantee_years", self.built_in.guarantee_years)
        ).astype(int)
        guarantee_ends = np.broadcast_to(deferment / steps + months / 12, policies.size)
        policies.refuse(
            ~terms.for_life
            & ((guarantee_ends > terms.term + 1e-9) | (deferment >= steps * terms.term)),
            lambda row: (
                f"it is deferred or guaranteed until {guarantee_ends[row]:g} years from entry, but "
                f"its term is {terms.term[row]}. Correct one of them."
            ),
        )
        if policies.guarantee_years is not None:  # One that is over only makes more contracts.
            months = months * (policies.elapsed(steps) / steps <= guarantee_ends + 1e-9)
        return attrs.evolve(
            terms,
            term=np.maximum(terms.term, np.ceil(guarantee_ends - 1e-9).astype(int)),
            paid_up=terms.paid_up if self._has_own_payments else True,
            last_death=False,
            in_advance=policies.own("in_advance", self.built_in.paid == "advance") > 0,
            deferment=deferment,
            has_guarantee=months > 0,
            guarantee_months=months,
            spouse_share=policies.own("spouse_share", self.built_in.spouse_share),
            **self._increases(policies),
        )

    def _second_ages(self, policies: Policies) -> Any:
        has_spouse = policies.own("spouse_share", self.built_in.spouse_share) > 0
        if not has_spouse.any():
            return np.array([NO_LIFE])
        is_wife = policies.own("second_female", ~policies.female) > 0
        older_by = self.built_in.spouse_age_gap * (policies.female.astype(int) - is_wife)
        ages = policies.own("second_entry_age", np.maximum(policies.entry_age + older_by, 0))
        return np.where(has_spouse, ages, NO_LIFE)

    def _increases(self, policies: Policies | None = None) -> dict[str, Any]:
        """A row that has its own increases has only its own limits."""
        rate = np.atleast_1d(WITH_PRICES if self.increases == "prices" else self.increases)
        cap = np.inf if self.built_in.increase_cap is None else self.built_in.increase_cap
        floor = -np.inf if self.built_in.increase_floor is None else self.built_in.increase_floor
        if policies:
            usual, rate = (
                np.isnan(policies.own("increases", np.nan)),
                policies.own("increases", rate),
            )
            cap = policies.own("increase_cap", np.where(usual, cap, np.inf))
            floor = policies.own("increase_floor", np.where(usual, floor, -np.inf))
            problem = "its floor on increases is above its cap. Correct one of them."
            policies.refuse(np.broadcast_to(floor > cap, policies.size), lambda _: problem)
        linked = rate == WITH_PRICES
        return {
            "linked": linked,
            "increases": np.where(linked, 0.0, rate),
            "cap": np.where(linked, cap, np.inf),
            "floor": np.where(linked, floor, -np.inf),
        }

    def payments(self, duration: Integers, term: Integers) -> list[Flow]:
        timing = {
            "in_advance": self.built_in.paid == "advance",
            "deferment": round(self.built_in.deferred_years),
        }
        return self._payments(
            duration, Terms(steps=1, term=np.ravel(term), **timing, **self._increases())
        )

    def payments_by_step(self, duration: Integers, terms: Terms) -> list[Flow]:
        if self._has_own_payments:
            return super().payments_by_step(duration, terms)
        return self._payments(duration, terms)

    def _payments(self, duration: Integers, terms: Terms) -> list[Flow]:
        """Fixed increases start at vesting. A linked annuity follows prices from entry."""
        steps, on = terms.steps, "start" if terms.in_advance[0] else "survival"
        vested = duration - (terms.deferment if terms.deferment.any() else 0)
        times = np.minimum(terms.frequency, steps)
        is_due = (vested % (steps // _one_if_alike(times)) == 0) & (vested >= (on == "survival"))
        premium, due = Flow("premiums", "start", duration == 0), is_due / _one_if_alike(times)
        if terms.linked[0]:
            return [premium, RisingFlow("claims", on, due, "prices", increase=terms.limits)]
        growth = (1.0 + terms.increases) ** np.arange(len(duration) // steps + 1)[:, None]
        rises = np.maximum(vested, 0) // steps
        return [premium, Flow("claims", on, due * np.take_along_axis(growth, rises, axis=0))]

    def benefit_growth(self, duration: Integers, price_growth: Floats) -> Floats:
        if isinstance(self.increases, str):
            return price_growth
        return np.power(1.0 + self.increases, duration)

    def growth_so_far(self, terms: Terms, elapsed: Integers, past_inflation: float) -> Floats:
        """A policy file gives the annuity as it stands at time 0, with its increases so far."""
        if overrides(self, "benefit_growth"):
            return super().growth_so_far(terms, elapsed, past_inflation)
        rate = np.where(
            terms.linked, np.clip(past_inflation, terms.floor, terms.cap), terms.increases
        )
        return np.power(
            1.0 + rate, rises_so_far(elapsed - terms.deferment * ~terms.linked, terms.steps)
        )


def _one_if_alike(column: Integers) -> Integers:
    """It spares a whole array of remainders."""
    return column[:1] if (column == column[0]).all() else column
