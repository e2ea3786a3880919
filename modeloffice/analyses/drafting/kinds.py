"""The product that some rows look like, and why."""

import datetime
import re
from collections.abc import Mapping

import attrs
import numpy as np

from modeloffice.analyses.drafting.columns import ANY_POLICY, recognised
from modeloffice.arrays import Flags, Floats
from modeloffice.products.reading import lives, payments, people, terms
from modeloffice.tables.dates import years_between
from modeloffice.tables.headers import Vocabulary
from modeloffice.tables.raw_column import RawColumn
from modeloffice.tables.table import Table

BENEFITS = ("annuity", "fund_value", "sum_assured")
"""In the order that they decide a row's kind: a unit-linked plan may have a sum assured too."""
_SAVINGS_SHARE = 0.4
"""The share of its sum assured that an endowment's premiums add up to, at the least."""
_TERM_CODE = re.compile(r"(?i)term|^(l|d|m)?ta(?![a-z])|^trm|protect")
_DECREASING_CODE = re.compile(r"(?i)decreas|^(dta|mpa|mta)(?![a-z])|mortgage.?protect")
WITH_PROFITS = "with-profits-endowment"
_WITH_PROFITS = frozenset(("bonus", "share"))


@attrs.frozen
class Kind:
    name: str
    """That of its template."""
    benefit: str
    why: str

    @property
    def product(self) -> str:
        """In the library."""
        return {"endowment": "endowment-20", "unit-linked": "pep"}.get(self.name, self.name)


@attrs.frozen(eq=False)
class Rows:
    """Some rows, read as far as they can be. A faulty cell is NaN, for the run to report."""

    table: Table
    found: Mapping[str, RawColumn]
    valuation_date: datetime.date

    @classmethod
    def of(cls, table: Table, valuation_date: datetime.date, order: str | None) -> "Rows":
        found = recognised(table)
        mapped = {name: column.header for name, column in found.items()}
        wanted = [column for name, column in ANY_POLICY.columns.items() if name in found]
        return cls(table.under(Vocabulary(wanted, mapped), order), found, valuation_date)

    def benefits(self) -> Floats:
        """Each row's position in `BENEFITS`, or NaN if it has none."""
        kinds = np.full(len(self.table), np.nan)
        for position, name in reversed(list(enumerate(BENEFITS))):
            if name in self.found:
                kinds[self.found[name].numbers > 0] = position
        return kinds

    def terms(self) -> Floats:
        """NaN for a row with no end."""
        years = np.full(len(self.table), np.nan)
        if {"maturity_date", "entry_date"} <= self.found.keys():
            years = years_between(self._dates("entry_date"), self._dates("maturity_date"))
        elif "maturity_date" in self.found:
            years = self.durations() + years_between(
                self.valuation_date, self._dates("maturity_date")
            )
        if "term" in self.found:
            given = people.years(self.table, "term", np.nan)
            years = np.where(
                terms.has_no_end(self.table), np.nan, np.where(given >= 0, given, years)
            )
        return np.where((years > 0) & (years < 99), years, np.nan)

    def durations(self) -> Floats:
        return people.years_since(self.table, "duration", "entry_date", self.valuation_date, 0.0)[0]

    def entry_ages(self) -> Floats:
        ages, used = people.years_since(
            self.table, "entry_age", "birth_date", self.valuation_date, np.nan
        )
        return np.floor((ages - self.durations() if used == "birth_date" else ages) + 0.5)

    def second_entry_ages(self, columns: Mapping[str, str]) -> Floats:
        """From the columns that a line is to read. NaN for a row with one life."""
        whose = "spouse" if any(name.startswith("spouse_") for name in columns) else "second"
        wanted = [*lives.second_life_columns(whose), *terms.COLUMNS]
        mapped = {x.name: columns[x.name] for x in wanted if x.name in columns}
        known = Vocabulary([column for column in wanted if column.name in mapped], mapped)
        table = self.table.under(known, self.table.date_style.order).on_trial()
        return lives.entry_ages(table, self.valuation_date, f"{whose}_", optional=True)

    def _dates(self, name: str) -> Floats:
        dates: Floats = people.dates(self.table, name, self.valuation_date, optional=True, ahead=80)
        return dates


def kind_of(rows: Rows, code: str) -> Kind | None:
    """None if the rows have no benefit that we know."""
    benefits = rows.benefits()
    if np.isnan(benefits).all():
        return None
    benefit = BENEFITS[np.bincount(benefits[~np.isnan(benefits)].astype(int)).argmax()]
    header, term = rows.found[benefit].header, rows.terms()
    for_life = _most(np.isnan(term))
    if benefit == "annuity":
        return Kind("annuity", benefit, f"annuities, as they have {header}")
    if benefit == "fund_value":
        if rows.found.keys() & {"entry_age", "birth_date"}:
            return Kind(
                "unit-linked-bond", benefit, f"unit-linked bonds, as they have {header} and an age"
            )
        stand_in = ". With no age or term, they stand in as long PEPs" * for_life
        return Kind("unit-linked", benefit, f"unit-linked plans, as they have {header}{stand_in}")
    for column in rows.table.raw_columns():
        if column.words & _WITH_PROFITS and column.is_numeric and _most(column.numbers > 0):
            return Kind(
                WITH_PROFITS, benefit, f"with-profits policies, as they have {column.header}"
            )
    if for_life:
        why = f"whole-of-life assurances, as they have {header} and no term"
        return Kind("whole-of-life", benefit, why)
    if _DECREASING_CODE.search(code):
        return Kind("decreasing-term", benefit, "decreasing term assurances, going by their code")
    return _term_or_endowment(rows, code, term)


def _term_or_endowment(rows: Rows, code: str, term: Floats) -> Kind:
    def kind(is_endowment: bool, why: str) -> Kind:
        noun = "endowments" if is_endowment else "term assurances"
        return Kind("endowment" if is_endowment else "term-assurance", "sum_assured", noun + why)

    premiums = payments.yearly_payments(rows.table, "premium", np.nan)
    paid = np.where(payments.is_single(rows.table), premiums, premiums * term)
    sums = rows.table.numbers("sum_assured", np.nan)
    if (known := (paid > 0) & (sums > 0)).any():
        share = float(np.median(paid[known] / sums[known]))
        why = f", as their premiums over the term come to about {share:.0%} of the sum assured"
        return kind(share >= _SAVINGS_SHARE, why)
    if _TERM_CODE.search(code):
        return kind(False, ", going only by their code")
    return kind(True, ", but there are no premiums to tell them from term assurances. Check this")


def _most(rows: Flags) -> bool:
    return bool(2 * rows.sum() > len(rows))
