"""The line that a `[[business]]` entry defines when its product is a final-salary scheme."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from modeloffice.bases.scheme_reserves import SchemeReserveBasis
from modeloffice.errors import InputError
from modeloffice.files.members import read_members
from modeloffice.office.scheme_line import SchemeLine
from modeloffice.products.final_salary import FinalSalaryScheme
from modeloffice.products.sample_members import sample_members

if TYPE_CHECKING:
    from modeloffice.studies.business import BusinessSettings


def scheme_line(settings: "BusinessSettings", valuation_date: datetime.date | None) -> SchemeLine:
    scheme, in_force = settings.product, settings.in_force
    assert isinstance(scheme, FinalSalaryScheme)
    if settings.basis and not isinstance(settings.basis, SchemeReserveBasis):
        raise InputError('basis: this is not a basis for a scheme. Use "scheme-reserves".')
    if settings.past_inflation is not None:
        raise InputError("past_inflation has no effect on a scheme. Remove it.")
    if isinstance(in_force, Path):
        members = read_members(
            in_force,
            scheme,
            columns=settings.columns,
            sheet=settings.sheet,
            sex_codes=settings.sex_codes,
            valuation_date=valuation_date,
        )
    elif in_force == "stationary":
        members = sample_members(scheme)
    else:
        raise InputError("in_force: give a member file, or leave it out for the built-in sample.")
    return SchemeLine(scheme, members, **settings.given("new_business", "name", "basis"))
