"""A final-salary scheme with its members, as a line that an office or a pension fund holds."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property, partial
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.bases.liabilities import Liabilities, Valuation
from modeloffice.bases.pension.bases import PensionBasis, SchemeReserveBasis
from modeloffice.bases.pension.valuer import Valuer
from modeloffice.bases.statutory.basis import StatutoryReserve
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.products.assumptions import as_volumes, volumes
from modeloffice.products.pension.census import Census
from modeloffice.products.pension.final_salary import FinalSalaryScheme
from modeloffice.products.pension.members import ACTIVE, DEPENDANT, PENSIONER, STATUSES, Members
from modeloffice.products.pension.membership import Membership
from modeloffice.products.pension.sample_members import sample_members
from modeloffice.scenarios.paths import Scenarios

_OLDEST_CHILD = 23
_FORCE_STEP = 2e-5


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

    def book(self, valuation: Valuation) -> "SchemeBook":
        """A closed office takes no new entrants, but its active members go on earning pensions."""
        closed = attrs.evolve(self.census, new_entrants="none")
        census = self.census if valuation.new_business_years else closed
        margin = valuation.statutory.margin_on_reserve
        notes = self.notes + expense_notes(census, valuation.years) + self._unreserved_notes()
        return SchemeBook(census, self.basis, margin, self.data_summary, notes)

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


def valuers(
    census: Census, scenarios: Scenarios, opening: Membership | None = None
) -> Iterator[Valuer]:
    """The projected membership at each date, ready to be valued."""
    tables: dict[Any, Any] = {}
    for membership in census.project(scenarios, opening):
        yield Valuer(census, membership, scenarios, tables)


def benefits_ahead(dates: Callable[[], Iterator[Valuer]], link: str) -> dict[int, Floats]:
    """By term, the benefits earned by each date that are expected to be paid after it."""
    benefits = np.stack([valuer.benefits_ahead(link) for valuer in dates()], axis=1)
    return dict(enumerate(benefits, 1))


def as_paths(rows: list[dict[str, Any]], scenarios: Scenarios) -> dict[str, Floats]:
    """Each date's figures, joined into `[time, scenario]`."""
    paths = {
        name: np.stack([np.broadcast_to(row[name], scenarios.count) for row in rows], dtype=float)
        for name in rows[0]
    }
    for path in paths.values():
        scenarios.refuse(~np.isfinite(path), "the scheme's liabilities are too large to hold")
    return paths


def term_weighted(basis: PensionBasis, valuer: Valuer, power: int) -> Floats:
    """The liability with each payment weighted by its term or its square, from the derivative."""
    low, high = (
        basis.liability(attrs.evolve(valuer, extra_force=step))
        for step in (_FORCE_STEP, -_FORCE_STEP)
    )
    if power == 1:
        return np.asarray((high - low) / (2 * _FORCE_STEP))
    if power == 2:
        return np.asarray((high - 2 * basis.liability(valuer) + low) / _FORCE_STEP**2)
    raise ValueError(f"A scheme weights its payments by term to the power 1 or 2, not {power}.")


@attrs.frozen(eq=False)
class SchemeBook:
    """A scheme as an office sees it: contributions in, and benefits out."""

    census: Census
    basis: SchemeReserveBasis
    margin_on_reserve: float
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        with np.errstate(over="ignore", invalid="ignore"):  # as_paths refuses what overflowed.
            rows = [self._at(valuer) for valuer in valuers(self.census, scenarios)]
        paths = as_paths(rows, scenarios)
        realistic = paths.pop("realistic")
        statutory = np.maximum(paths.pop("statutory"), realistic)
        return Liabilities(
            paths,
            realistic,
            StatutoryReserve(statutory, self.margin_on_reserve * statutory),
            cache(partial(self._term_weighted, scenarios, realistic)),
            outgo_ahead=(partial(benefits_ahead, partial(valuers, self.census, scenarios)),),
        )

    def _at(self, valuer: Valuer) -> dict[str, Any]:
        basis, flows = self.basis, self.census.cash_flows(valuer.membership, valuer.scenarios)
        if basis.employer_rate is None:
            cost = valuer.values(basis.realistic.assumptions).normal_cost + flows.assumed_expenses
            premiums = np.maximum(cost * (1 + basis.loading), flows.member_contributions)
        else:
            premiums = basis.employer_rate * flows.payroll + flows.member_contributions
        return {
            "premiums": premiums,
            "claims": -flows.pensions - flows.lump_sums,
            "expenses": -flows.expenses,
            "realistic": basis.realistic.liability(valuer),
            "statutory": basis.statutory.liability(valuer),
        }

    def _term_weighted(self, scenarios: Scenarios, realistic: Floats, power: int) -> Floats:
        if power == 0:
            return realistic
        dates = valuers(self.census, scenarios)
        rows = [{"value": term_weighted(self.basis.realistic, valuer, power)} for valuer in dates]
        return as_paths(rows, scenarios)["value"]
