"""A `[[business]]` entry of a study, and the line that it defines."""

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal
from weakref import WeakValueDictionary

import attrs

from modeloffice import checks
from modeloffice.bases.line_basis import LineBasis
from modeloffice.errors import InputError, suggest
from modeloffice.files.hashes import hash_of
from modeloffice.files.policies import read_policies
from modeloffice.files.shapes import kind_of
from modeloffice.library import Family
from modeloffice.office.liabilities import BusinessLine
from modeloffice.office.line import Line
from modeloffice.products.policies import Policies
from modeloffice.products.product import LifeProduct, Product

_WITHOUT_A_FILE = ("stationary", "none")
_BUILDERS = Family(
    "line",
    {
        "endowment": "modeloffice.studies.business:life_line",
        "annuity": "modeloffice.studies.business:life_line",
        "pep": "modeloffice.studies.pep_business:pep_line",
        "final-salary": "modeloffice.studies.scheme_business:scheme_line",
    },
)
_in_use: WeakValueDictionary[str, Policies] = WeakValueDictionary()


@attrs.frozen(kw_only=True)
class BusinessSettings:
    product: Product
    name: str | None = None
    in_force: Literal["stationary", "none"] | Path | Policies = attrs.field(default="stationary")
    new_business: float | None = attrs.field(default=None, validator=checks.amount)
    """Policies a year. By default 1, or 0 with a policy file."""
    past_inflation: float | None = attrs.field(default=None, validator=checks.rate)
    basis: LineBasis | None = None
    """How a PEP or a scheme is reserved for. Other products use the office's bases."""
    sheet: str | None = None
    """The sheet with the policies, when the file is a workbook."""
    columns: Mapping[str, str] = attrs.field(factory=dict)
    """The file's own header for any of our columns."""
    sex_codes: Mapping[str, str] = attrs.field(factory=dict)
    """What the file's codes mean, such as `{ 0 = "M", 1 = "F" }`."""

    @in_force.validator
    def _not_a_misspelling(self, field: "attrs.Attribute[Any]", value: Any) -> None:
        if isinstance(value, Path) and not value.suffix and not os.path.lexists(value):
            remedy = suggest(value.name, _WITHOUT_A_FILE)
            raise InputError(f'in_force "{value.name}" is not a file or a known word. {remedy}')

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of some optional settings that the study gives, to pass on to a line."""
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def line(self, valuation_date: datetime.date | None) -> BusinessLine:
        builder = _BUILDERS.class_of(kind_of(self.product) or "endowment")
        line: BusinessLine = builder(self, valuation_date)
        return line


def life_line(settings: BusinessSettings, valuation_date: datetime.date | None) -> Line:
    product, in_force = settings.product, settings.in_force
    if not isinstance(product, LifeProduct):
        raise InputError(f"product: a {type(product).__name__} is not a LifeProduct.")
    if settings.basis:
        raise InputError("basis is for a PEP or a scheme. Set office.statutory in its place.")
    if isinstance(in_force, Path):
        in_force = _read_once(in_force, product, settings, valuation_date)
    return Line(product, in_force, **settings.given("new_business", "name", "past_inflation"))


def _read_once(
    path: Path, product: LifeProduct, settings: BusinessSettings, date: datetime.date | None
) -> Policies:
    """Each variation of a product rebuilds its line, but can share the policies already read."""
    options = {**settings.given("columns", "sheet", "sex_codes"), "valuation_date": date}
    content = hash_of(path)
    key = repr((path.name, content, product.benefit_column, product.term == "life", options))
    if (policies := _in_use.get(key)) is None:
        policies = _in_use[key] = read_policies(path, product, **options)
    return policies
