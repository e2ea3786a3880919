"""The assumptions that a product's definition carries beside its contract terms."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats
from modeloffice.errors import SettingError
from modeloffice.library import Family, published
from modeloffice.limits import MAX_AGE
from modeloffice.lives.decrements import as_yearly_rates
from modeloffice.lives.mortality import Mortality, as_mortality, scaled
from modeloffice.lives.table import MortalityTable
from modeloffice.products.policies import FREQUENCIES, MOST_RATING

lapse_rates = checks.each(checks.number(0, below=1, is_rate=True))


def _check_frequency(_: Any, field: "attrs.Attribute[Any]", times: int) -> None:
    if times not in FREQUENCIES or isinstance(times, bool):
        raise SettingError(field.name, f"{times!r} is not 1, 2, 4 or 12 payments a year.")


def frequency_field() -> Any:
    return attrs.field(default=1, validator=_check_frequency)


def _check_term(product: Any, field: "attrs.Attribute[Any]", term: int | str) -> None:
    if isinstance(term, str) and term != "life":
        raise SettingError("term", f'"{term}" is not a term. Enter whole years, or "life".')
    if term != "life":
        checks.whole(1, MAX_AGE)(product, field, term)


def term_field() -> Any:
    return attrs.field(validator=_check_term)


def as_volumes(given: Any) -> Any:
    return tuple(given) if isinstance(given, list | np.ndarray) else given


def volumes(owner: Any, field: "attrs.Attribute[Any]", given: Any) -> None:
    """Of new business: one number, or one for each year."""
    if given == ():
        raise SettingError(field.name, "the list is empty. Give a number for each year.")
    checks.each(checks.amount)(owner, field, given if isinstance(given, tuple) else (given,))


a_sex = checks.one_of("M", "F")
a_rating = checks.number(high=MOST_RATING, above=0, is_rate=True)


@attrs.frozen(kw_only=True)
class Expenses:
    """Money for each policy, at the prices of time 0. Both grow with prices."""

    initial: float = attrs.field(default=0.0, validator=checks.amount)
    renewal: float = attrs.field(default=0.0, validator=checks.amount)


@attrs.frozen(kw_only=True)
class Commission:
    """Shares of the first policy year's premiums, and of each later one."""

    initial: float = attrs.field(default=0.0, validator=checks.number(0, 2, is_rate=True))
    renewal: float = attrs.field(default=0.0, validator=checks.cost)

    @staticmethod
    def as_table(written: Any) -> Any:
        """A study may give one rate for both."""
        return (
            {"initial": written, "renewal": written} if type(written) in (int, float) else written
        )

    def at(self, first_year: Flags) -> Floats:
        return np.where(first_year, self.initial, self.renewal)


def _as_commission(commission: Commission | float) -> Commission:
    if isinstance(commission, Commission):
        return commission
    return Commission(initial=commission, renewal=commission)


@attrs.frozen
class Reinsurance:
    """A quota share on the original terms. The office keeps all its expenses and commission."""

    shorthand: ClassVar[str] = "share"

    share: float = attrs.field(default=0.0, validator=checks.share)
    """Of every premium or charge, and of every claim and surrender value."""
    commission: Commission = attrs.field(factory=Commission, converter=_as_commission)
    """What the reinsurer pays back, as shares of the premiums that it receives."""

    def __attrs_post_init__(self) -> None:
        if not self.share and self.commission != Commission():
            raise SettingError("share", "a commission needs a share to reinsure, such as 0.5.")


def optional_mortality(value: Mortality | MortalityTable | str | int | None) -> Mortality | None:
    return None if value is None else as_mortality(value)


def _optional_rates(rates: float | Sequence[float] | None) -> tuple[float, ...] | None:
    return None if rates is None else as_yearly_rates(rates)


@attrs.frozen(kw_only=True)
class PolicyExperience:
    """How what happens from time 0 departs from what premiums and reserves assume."""

    lapse_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    expense_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    """For all expenses, on top of the next two."""
    initial_expense_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    renewal_expense_factor: float = attrs.field(default=1.0, validator=checks.multiple)

    @property
    def changes_deaths(self) -> bool:
        return False

    @property
    def expense_factors(self) -> tuple[float, float]:
        """On initial expenses, and on renewal ones."""
        factor = self.expense_factor
        return factor * self.initial_expense_factor, factor * self.renewal_expense_factor


@attrs.frozen(kw_only=True)
class Experience(PolicyExperience):
    """How what happens to lives from time 0 departs from what premiums and reserves assume."""

    mortality_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    """Actual over expected: 1.1 is 10% more deaths."""
    mortality: Mortality | None = attrs.field(default=None, converter=optional_mortality)
    """Replaces the assumed mortality. `mortality_factor` applies on top."""
    lapses: tuple[float, ...] | None = attrs.field(
        default=None, converter=_optional_rates, validator=attrs.validators.optional(lapse_rates)
    )
    """Replaces the assumed lapse rates. `lapse_factor` applies on top."""

    @property
    def changes_deaths(self) -> bool:
        return bool(self.mortality) or self.mortality_factor != 1

    def deaths(self, assumed: Floats, rates_on: Callable[[Mortality], Floats]) -> Floats:
        """The actual yearly rates. No one outlives the assumed table."""
        actual = rates_on(self.mortality) if self.mortality else assumed
        return np.where(assumed == 1, 1.0, scaled(actual, self.mortality_factor))


@attrs.frozen(kw_only=True)
class PremiumBasis:
    """The terms of the profit test that sets a premium."""

    family: ClassVar[Family] = Family(
        "premium basis", {"premium": "products.assumptions:PremiumBasis"}, "bases"
    )

    interest: float = published("premium", "interest", checks.interest)
    inflation: float = published("premium", "inflation", checks.inflation)
    risk_discount_rate: float = published("premium", "risk_discount_rate", checks.interest)
    profit_target: float = published("premium", "profit_target", checks.number(0, 5, is_rate=True))
    """The present value of profit, as a share of initial commission."""
    reserve_rate: float = published("premium", "reserve_rate", checks.interest)
    """For the reserve that the test holds against fixed cash flows."""
    real_reserve_rate: float = published("premium", "real_reserve_rate", checks.interest)
    """For the reserve that the test holds against price-linked cash flows."""
    margin: float | None = attrs.field(
        default=None, validator=checks.number(-0.5, below=1, is_rate=True)
    )
    """In place of the profit test, price on the opening curves to leave this share of the value
    of the premiums."""
