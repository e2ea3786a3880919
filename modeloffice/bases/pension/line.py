"""A final-salary scheme with its members, as a line that an office or a pension fund holds."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from modeloffice import checks
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.pension.bases import SchemeReserveBasis
from modeloffice.bases.pension.books import SchemeBook, StressedSchemeBook
from modeloffice.bases.solvency.stressing import Stressing
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.products.assumptions import as_volumes, volumes
from modeloffice.products.pension.census import Census
from modeloffice.products.pension.final_salary import FinalSalaryScheme
from modeloffice.products.pension.members import ACTIVE, DEPENDANT, PENSIONER, STATUSES, Members
from modeloffice.products.pension.sample_members import sample_members

_OLDEST_CHILD = 23


@attrs.frozen(eq=False, slots=False)
class SchemeLine:
    product: FinalSalaryScheme = attrs.field(validator=checks.instance(FinalSalaryScheme))
    members: Members = attrs.field(validator=checks.instance(Members))
    """By default, the built-in sample of invented members."""
    new_business: float | tuple[float, ...] | None = attrs.field(
        default=None, converter=as_volumes, validator=attrs.validators.optional(volumes)
    )
    """New entrants each year, in place of the scheme's rule. The last of a list continues."""
    name: str = attrs.field(default="final-salary", kw_only=True)
    basis: SchemeReserveBasis = checks.part(SchemeReserveBasis, kw_only=True)
    """Used when an office holds the line."""
    census: Census = attrs.field(init=False, repr=False)
    _stressed: dict[Stressing, StressedSchemeBook] = attrs.field(
        factory=dict, init=False, repr=False
    )

    @members.default
    def _sample(self) -> Any:
        return sample_members(self.product) if isinstance(self.product, FinalSalaryScheme) else None

    @classmethod
    def from_study(cls, product: FinalSalaryScheme, in_force: Any, **settings: Any) -> "SchemeLine":
        if not isinstance(settings.get("basis"), SchemeReserveBasis | None):
            raise InputError('basis: this is not a basis for a scheme. Use "scheme-reserves".')
        if "past_inflation" in settings:
            raise InputError("past_inflation has no effect on a scheme. Remove it.")
        if in_force == "stationary":
            return cls(product, **settings)
        if not isinstance(in_force, Members):
            raise InputError(
                "in_force: give a member file, or leave it out for the built-in sample."
            )
        return cls(product, in_force, **settings)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "census", Census.of(self.product, self.members, self.new_business))

    def _as_held(self, valuation: Valuation) -> tuple[Census, tuple[str, ...]]:
        """A closed office takes no new entrants, but its active members go on earning pensions."""
        closed = attrs.evolve(self.census, new_entrants="none")
        census = self.census if valuation.new_business_years else closed
        return census, self.notes + expense_notes(
            census, valuation.years
        ) + self._unreserved_notes()

    def book(self, valuation: Valuation) -> SchemeBook:
        census, notes = self._as_held(valuation)
        margin = valuation.net_premium.margin_on_reserve
        return SchemeBook(census, self.basis, margin, self.data_summary, notes)

    def stressed_book(self, stressing: Stressing) -> StressedSchemeBook:
        if stressing not in self._stressed:
            self._stressed[stressing] = self._under(stressing)
        return self._stressed[stressing]

    def _under(self, stressing: Stressing) -> StressedSchemeBook:
        census, notes = self._as_held(stressing.valuation)
        note = Caution(
            f"{self.name}: its best estimate is of the benefits earned so far, on the market's "
            "curves, with nothing for running costs. It takes only the interest and "
            "longevity stresses."
        )
        return StressedSchemeBook.of(
            census, self.basis, stressing, self.data_summary, (*notes, note)
        )

    def _unreserved_notes(self) -> tuple[str, ...]:
        if self.basis.employer_rate is None or not self.product.has_expenses_beyond_payroll:
            return ()
        return (
            Caution(
                f"The office is paid only a share of payroll for {self.name}, and holds no reserve "
                "for the running costs that go on without one. They show as a loss year by year."
            ),
        )

    @cached_property
    def data_summary(self) -> Mapping[str, float]:
        members, opening = self.members, self.census.opening
        summary = {"Rows read": float(members.size)}
        for status, heads in zip(STATUSES, opening.heads.parts(), strict=True):
            summary[f"{status.capitalize()}s"] = float(heads.sum())
        pensions = [float(part.sum()) for part in opening.pensions.parts()]
        pensions[PENSIONER] *= 1 - self.product.commutation.share
        labels = ["Actives' pensions earned", "Deferred pensions"]
        labels += ["Pensioners' pensions", "Dependants' pensions"]
        salaries = float((members.salary * members.count)[members.status == ACTIVE].sum())
        return {**summary, "Salaries": salaries, **dict(zip(labels, pensions, strict=True))}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        members, scheme = self.members, self.product
        facts = {
            f"are not yet retired at {scheme.retirement_age} or over, and retire at once": (
                (members.status < PENSIONER) & (members.age >= scheme.retirement_age)
            ),
            f"are dependants under {_OLDEST_CHILD}, whose pensions are valued for life": (
                (members.status == DEPENDANT) & (members.age < _OLDEST_CHILD)
            ),
        }
        notes = [members.share_of(rows, fact) for fact, rows in facts.items() if rows.any()]
        if members.female.any() and not scheme.mortality.female_table:
            fact = f"are women, valued on {scheme.mortality.table.name} as there is no female_table"
            notes.append(Caution(members.share_of(members.female, fact)))
        return (*scheme.mortality.notes, *members.notes, *notes)


def expense_notes(census: Census, years: int) -> tuple[str, ...]:
    """A warning if the expenses end with the payroll, before the horizon."""
    scheme, ends = census.scheme, census.payroll_ends
    only_on_payroll = scheme.expense_rate and not scheme.has_expenses_beyond_payroll
    if not only_on_payroll or ends is None or ends >= years:
        return ()
    when = f"from year {ends}" if ends else "at all"
    return (
        Caution(
            f"The scheme has no expenses {when}, as they are {100 * scheme.expense_rate:g}% of "
            f"payroll and it {'then ' if ends else ''}has no active members. Give the product "
            "fixed_expenses (a yearly amount) or a benefit_expense_rate (a share of benefits)."
        ),
    )
