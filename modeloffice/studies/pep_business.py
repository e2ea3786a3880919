"""The line that a `[[business]]` entry for a PEP defines."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modeloffice.bases.unit_linked import UnitLinkedBasis
from modeloffice.errors import InputError
from modeloffice.files.pep_policies import read_pep_policies
from modeloffice.office.pep_line import PEPLine
from modeloffice.products.pep import PEP

if TYPE_CHECKING:
    from modeloffice.studies.business import BusinessSettings


def pep_line(settings: "BusinessSettings", valuation_date: datetime.date | None) -> PEPLine:
    product = settings.product
    in_force: Any = settings.in_force
    assert isinstance(product, PEP)
    if not isinstance(settings.basis, UnitLinkedBasis | None):
        raise InputError('basis: this one is not for a PEP. Use "unit-linked".')
    if isinstance(in_force, Path):
        columns, sheet = settings.columns, settings.sheet
        in_force = read_pep_policies(
            in_force, product, columns=columns, sheet=sheet, valuation_date=valuation_date
        )
    options = settings.given("new_business", "basis", "name", "past_inflation")
    return PEPLine(product, in_force, **options)
