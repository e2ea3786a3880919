"""Yearly increases to a pension or an annuity."""

from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount
from modeloffice.errors import SettingError


@attrs.frozen
class Increase:
    """A yearly increase: "none", a fixed rate, "prices", or prices between a floor and a cap."""

    shorthand: ClassVar[str] = "rate"
    alternatives: ClassVar = (("rate", "cap"), ("rate", "floor"))

    rate: float | str | None = attrs.field(default=None)
    """Left out, it is "prices"."""
    cap: float | None = attrs.field(default=None, validator=checks.interest, kw_only=True)
    """The most in any one year. What it holds back is not made up later."""
    floor: float | None = attrs.field(default=None, validator=checks.interest, kw_only=True)
    """The least in any one year. Without one, a pension falls when prices do."""

    @rate.validator
    def _check_rate(self, field: "attrs.Attribute[Any]", rate: float | str | None) -> None:
        if not isinstance(rate, str):
            checks.interest(self, field, rate)
        elif rate not in ("none", "prices"):
            raise SettingError(
                "rate",
                f'"{rate}" is not known. Enter "none", "prices", a yearly rate such as 0.03, '
                "or limits on prices such as { cap = 0.05, floor = 0 }.",
            )

    def __attrs_post_init__(self) -> None:
        if not self.follows_prices and (self.cap, self.floor) != (None, None):
            raise SettingError(
                "rate", "a fixed increase has no cap or floor. Keep one or the other."
            )
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            raise SettingError(
                "floor", f"{self.floor:g} is above the cap of {self.cap:g}. Lower it."
            )

    @property
    def follows_prices(self) -> bool:
        return self.rate in (None, "prices")

    def given(self, inflation: Amount) -> Amount:
        """The increase for a year with this rate of inflation."""
        if not self.follows_prices:
            return np.full(np.shape(inflation), 0.0 if self.rate == "none" else self.rate)
        low = -np.inf if self.floor is None else self.floor
        return np.clip(inflation, low, np.inf if self.cap is None else self.cap)
