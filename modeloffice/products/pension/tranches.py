"""The parts of a pension that increase in different ways."""

import re

import attrs

from modeloffice import checks
from modeloffice.errors import SettingError
from modeloffice.products.increases import Increase


def _as_increase(increase: Increase | float | str) -> Increase:
    return increase if isinstance(increase, Increase) else Increase(increase)


@attrs.frozen
class Tranche:
    """Pension earned on one set of terms."""

    name: str = attrs.field()
    """It names the member file's columns: `pension_<name>` and `service_<name>`."""
    revaluation: Increase = attrs.field(converter=_as_increase, kw_only=True)
    """From leaving service until retirement."""
    increases: Increase = attrs.field(converter=_as_increase, kw_only=True)
    """In payment, to members and dependants."""
    accrual_rate: float | None = attrs.field(
        default=None, validator=checks.number(0, 0.1, is_rate=True), kw_only=True
    )
    """For the past service in a member file. By default, the scheme's."""

    @name.validator
    def _check_name(self, field: "attrs.Attribute[str]", name: str) -> None:
        if not re.fullmatch(r"[a-z0-9_]+", name):
            problem = f'"{name}" cannot name a column. Use small letters, digits and underscores.'
            raise SettingError("name", problem)
