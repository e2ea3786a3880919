"""A `[[business]]` entry of a study, and the line that it defines."""

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from modeloffice import checks
from modeloffice.bases.liabilities import BusinessLine, LineBasis
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.assets.holdings import Holdings
from modeloffice.kinds import Kind, Product, kind_of
from modeloffice.library import class_named
from modeloffice.products.assumptions import Reinsurance, volumes
from modeloffice.products.policies import Policies
from modeloffice.scenarios.curves.market import Market
from modeloffice.tables.extracts import file_options
from modeloffice.tables.extracts.extract import RowReader
from modeloffice.tables.extracts.file_options import FileOptions, Where

_WITHOUT_A_FILE = ("stationary", "none")
_FILE_OPTIONS = ("columns", "sheet", "sex_codes", "status_codes", "where", "ignore")


@attrs.frozen(kw_only=True)
class BusinessSettings:
    product: Product
    name: str | None = None
    in_force: Literal["stationary", "none"] | Path | Policies = attrs.field(default="stationary")
    new_business: float | tuple[float, ...] | None = attrs.field(
        default=None, validator=attrs.validators.optional(volumes)
    )
    """Policies a year, or a list whose last figure continues. By default 1, or 0 with a file."""
    reinsurance: Reinsurance | None = None
    past_inflation: float | None = attrs.field(default=None, validator=checks.inflation)
    basis: LineBasis | None = None
    """How a PEP or a scheme is reserved for. Other products use the office's bases."""
    sheet: str | None = None
    """The sheet with the policies, when the file is a workbook."""
    columns: Mapping[str, str] = attrs.field(factory=dict)
    """The file's own header for any of our columns."""
    sex_codes: Mapping[str, str] = attrs.field(factory=dict)
    """What the file's codes mean, such as `{ 0 = "M", 1 = "F" }`."""
    where: Where = attrs.field(factory=dict)
    """The rows of the file to take, such as `{ PROD_CD = ["ANN01", "ANN02"] }`."""
    ignore: tuple[str, ...] = ()
    """Columns of the file to pass over."""
    status_codes: Mapping[str, str] = attrs.field(factory=dict)
    """Such as `{ X = "ended" }`. The others are "in-force" and "paid-up"."""
    date_order: str | None = attrs.field(default=None, validator=file_options.date_order)
    """ "day-first" or "month-first". By default, the study's."""
    fund_assets: float | Where = attrs.field(factory=dict)
    """The rows of the asset list that are its fund, such as `{ Fund = "UL" }`. They set its mix.
    A with-profits fund takes their value too, or it may be given as an amount."""

    @in_force.validator
    def _not_a_misspelling(self, field: "attrs.Attribute[Any]", value: Any) -> None:
        if isinstance(value, Path) and not value.suffix and not os.path.lexists(value):
            remedy = suggest(value.name, _WITHOUT_A_FILE)
            raise InputError(f'in_force "{value.name}" is not a file or a known word. {remedy}')

    def __attrs_post_init__(self) -> None:
        if self.where and not isinstance(self.in_force, Path):
            raise SettingError("where", "it chooses rows of a file. Name one as in_force.")
        if self.reinsurance and not self._kind.has_timing:
            raise SettingError("reinsurance", "it is for a line of policies. Remove it.")
        if self.fund_assets and not hasattr(self.product, "fund"):
            raise SettingError("fund_assets", "this product has no fund of its own. Remove it.")
        if not (isinstance(self.fund_assets, Mapping) or self.owns_fund):
            raise SettingError(
                "fund_assets", 'it chooses rows of an asset list, as in { Fund = "UL" }.'
            )

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of some optional settings that the study gives, to pass on to a line."""
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def reader(
        self, valuation_date: datetime.date | None, date_order: str | None, timing: str
    ) -> RowReader:
        """What reads its rows from a file."""
        options = FileOptions(
            **self.given(*_FILE_OPTIONS),
            valuation_date=valuation_date,
            timing=timing,
            date_order=self.date_order or date_order,
        )
        if not self._kind.reader:
            raise InputError(f"in_force: a {type(self.product).__name__} reads no file. Remove it.")
        reader: RowReader = class_named(self._kind.reader).of(self.product, options)
        return reader

    @property
    def is_priced_on_curves(self) -> bool:
        return getattr(getattr(self.product, "premium_basis", None), "margin", None) is not None

    def line(
        self,
        rows: Any,
        fund: Holdings | None,
        bonds: BondClasses,
        timing: str,
        market: Market | None,
    ) -> BusinessLine:
        """`rows` are those read from its file, and `fund` and `bonds` are its rows of the asset
        list."""
        product: Any = self.product
        if fund and isinstance(product.fund, Mapping):
            product = attrs.evolve(product, fund=fund.mix)
        given = self.given("new_business", "name", "past_inflation", "basis", "reinsurance")
        given |= {"timing": timing} if self._kind.has_timing else {}
        given |= {"market": market} if market else {}
        if self.owns_fund and self.fund_assets != {}:
            given |= {"fund_assets": fund.value if fund else self.fund_assets, "bonds": bonds}
        line: BusinessLine = class_named(self._kind.line).from_study(
            product, self.in_force if rows is None else rows, **given
        )
        return line

    @property
    def _kind(self) -> Kind:
        return kind_of(self.product)

    @property
    def owns_fund(self) -> bool:
        return self._kind.owns_fund

    @property
    def fund_rows(self) -> Where:
        """Of the asset list."""
        return self.fund_assets if isinstance(self.fund_assets, Mapping) else {}
