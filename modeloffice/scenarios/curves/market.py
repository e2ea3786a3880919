"""Today's market: the nominal and real curves at the valuation date."""

import datetime
from collections.abc import Iterator
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.errors import InputError, SettingError
from modeloffice.library import library_definitions
from modeloffice.notes import Caution
from modeloffice.scenarios.curves.curve import Curve, CurveSource
from modeloffice.scenarios.curves.reader import CurveFile
from modeloffice.tables.dates import written_out

_LEAST_IMPLIED, _MOST_IMPLIED = 0.005, 0.08
USUAL_CURVE, USUAL_INFLATION = "gbp-2025-12", 0.03


def _as_source(curve: Any) -> Any:
    """Let Python callers give what a study can: one rate, a library name or a file."""
    if isinstance(curve, Real):
        return Curve.flat(float(curve))
    if isinstance(curve, str) and library_definitions("scenarios").get(curve, {}).get("terms"):
        written = library_definitions("scenarios")[curve]
        return Curve(**{x: written[x] for x in attrs.fields_dict(Curve) if x in written})
    return curve if curve is None or isinstance(curve, CurveSource) else CurveFile(curve)


@attrs.frozen(slots=False)
class Market:
    """The `[market]` section of a study."""

    alternatives: ClassVar = (("inflation", "real_curve"),)

    curve: CurveSource = attrs.field(converter=_as_source)
    inflation: float | None = attrs.field(default=None, validator=checks.inflation, kw_only=True)
    """Implied, and the same at every term."""
    real_curve: CurveSource | None = attrs.field(default=None, converter=_as_source, kw_only=True)

    def __attrs_post_init__(self) -> None:
        checks.either(self, "this or real_curve", or_neither=True)

    @classmethod
    def usual(cls) -> "Market":
        """The library's, for a model that is given none."""
        return cls(USUAL_CURVE, inflation=USUAL_INFLATION)

    def at(self, date: datetime.date | None) -> "Market":
        """With its files read. Of one with several days' curves, that of this date."""
        curves: dict[str, Any] = {}
        for key in ("curve", "real_curve"):
            try:
                source = getattr(self, key)
                curves[key] = source and source.read(date, is_real=key == "real_curve")
            except SettingError as error:
                raise SettingError(f"market.{key}.{error.key}", error.problem) from None
            except InputError as error:
                raise SettingError(f"market.{key}", str(error)) from None
        market = attrs.evolve(self, **curves)
        vars(market)["date"] = date or market.nominal.date
        return market

    def curve_of(self, link: str) -> Curve:
        """The one that discounts payments that are "fixed", or linked to "prices"."""
        return self.nominal if link == "fixed" else self.real

    def after(self, years: float) -> "Market":
        """As these curves imply for a later date."""
        return Market(self.nominal.after(years), real_curve=self.real.after(years))

    @cached_property
    def date(self) -> datetime.date | None:
        """The valuation date, where `at` was given one, or else the curve's."""
        return self.nominal.date

    @cached_property
    def nominal(self) -> Curve:
        return self.curve.read()

    @cached_property
    def real(self) -> Curve:
        if self.real_curve:
            return self.real_curve.read(is_real=True)
        spots = np.add(1, self.nominal.spots) / (1 + self._inflation) - 1
        return Curve(self.nominal.terms, spots)

    @property
    def _inflation(self) -> float:
        return USUAL_INFLATION if self.inflation is None else self.inflation

    @property
    def in_words(self) -> str:
        """For page one."""
        dated = f", at {written_out(self.nominal.date)}" if self.nominal.date else ""
        linked = f"implied inflation of {self._inflation:.2%}"
        if self.real_curve:
            linked = f"real rates from {self.real.name}"
        return f"Today's interest rates are from {self.nominal.name}{dated}, with {linked}."

    def notes(self, valuation_date: datetime.date | None) -> Iterator[str]:
        curves = {"yield curve": self.nominal, "real yield curve": self.real}
        for name, curve in curves.items():
            if valuation_date and curve.date and curve.date != valuation_date:
                yield Caution(
                    f"The {name} is for {written_out(curve.date)}, but the valuation date is "
                    f"{written_out(valuation_date)}. Give [market] a curve of that date."
                )
            yield from curve.notes
        implied = (1 + self.nominal.spot(10)) / (1 + self.real.spot(10)) - 1
        if self.real_curve and not _LEAST_IMPLIED < implied < _MOST_IMPLIED:
            yield Caution(
                f"The two curves imply inflation of {implied:z.1%} a year for ten years. Check "
                "that real_curve holds real rates."
            )
        if self.inflation is None and not self.real_curve:
            yield Caution(
                f"Implied inflation was taken as {USUAL_INFLATION:.0%} at every term. Give "
                "[market] the inflation, or a real_curve."
            )
