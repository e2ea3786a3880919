"""Reading a file of PEPs."""

import datetime
from collections.abc import Mapping

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.errors import InputError
from modeloffice.files import people, policies
from modeloffice.files.tables import Column, Table, TableSource, read_table
from modeloffice.products.pep import PEP
from modeloffice.products.pep_policies import PEPPolicies

_FUND_VALUE = Column(
    "fund_value",
    ("fund", "unit_fund", "unit_reserve", "value_of_units", "bid_value", "account_value"),
    required=True,
)
_GUARANTEE = Column(
    "guarantee", ("maturity_guarantee", "guaranteed_amount", "guaranteed_maturity_value")
)
_LEAST_GUARANTEE = 0.05
"""A share of the fund. A column of guarantees that are all below it is not in money."""
_REGULAR_PREMIUM = ("regular_premium", "annual_prem", "annual_premium", "annualised_premium")


def read_pep_policies(
    path: TableSource,
    product: PEP,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    valuation_date: datetime.date | None = None,
) -> PEPPolicies:
    """The PEPs in force under a product, from a file or a DataFrame."""
    premium = Column(
        "premium",
        _REGULAR_PREMIUM,
        required=product.regular_premium > 0,
        in_months=policies.PREMIUM.in_months,
    )
    wanted = [
        *(policies.POLICY_ID, policies.TERM, policies.MATURITY_DATE),
        *(policies.DURATION, policies.ENTRY_DATE, policies.FREQUENCY),
        *(_FUND_VALUE, premium, _GUARANTEE, people.COUNT),
    ]
    people.check_column_map(columns, wanted)
    table = read_table(path, wanted, columns, sheet)
    term, duration = policies.terms_and_durations(table, valuation_date)
    rows = {
        "fund_value": people.amounts(table, "fund_value"),
        "premium": policies.yearly_payments(table, "premium", 0.0),
        "guarantee": people.amounts(table, "guarantee", np.nan),
        "count": people.amounts(table, "count") if table.has("count") else np.ones(1),
    }
    ids = people.identifiers(table, "policy_id")
    table.check()
    _refuse_shares(table, rows["guarantee"], rows["fund_value"])
    if rows["premium"].any() and not product.regular_premium and "premium" not in (columns or {}):
        _refuse_a_bare_premium(table)
    if (duration == 0).any():
        new = f"{(duration == 0).sum():,} of {len(table):,} rows have a duration of 0"
        table.note("fund_value", f"{new}, so this is taken as the single premium, paid at time 0")
    notes = (*table.notes, *people.unused_columns(table))
    return PEPPolicies(
        ids=ids, source=table.source, notes=notes, term=term, duration=duration, **rows
    )


def _refuse_a_bare_premium(table: Table) -> None:
    """Under a single premium product, it may well be what was paid at the outset."""
    header = table.headers["premium"]
    says_regular = any(word in header.lower() for word in ("regular", "annual", "year", "month"))
    if not (says_regular or table.has("frequency")):
        raise InputError(
            f'{table.source}, column "{header}": the product has no regular premium, so this may '
            'be the single premium. Rename the column "regular_premium" if it is paid every '
            'year, or "single_premium" to leave it out.'
        )


def _refuse_shares(table: Table, guarantee: Floats, fund_value: Floats) -> None:
    if not (guarantee > _LEAST_GUARANTEE * fund_value).any():
        table.refuse(
            guarantee > 0,
            "guarantee",
            "is so small beside the fund that it looks like a percentage or a flag. Enter the "
            "amount guaranteed at maturity, or 0 for none.",
        )
        table.check()
