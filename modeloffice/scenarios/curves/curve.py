"""A yield curve at one date."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.errors import SettingError
from modeloffice.library import Family

LONGEST_TERM = 200
_WILDEST_PAR_FORCE = 2.0


class CurveSource(ABC):
    """A curve, or the place to read one from."""

    family: ClassVar[Family] = Family(
        "yield curve",
        {"curve": "scenarios.curves.curve:Curve", "file": "scenarios.curves.reader:CurveFile"},
        folder="scenarios",
    )

    @staticmethod
    def as_table(written: Any) -> Any:
        """A study gives one rate, a file, a library name or a table, and need not say which."""
        if isinstance(written, Real):
            return {"kind": "curve", "date": None, **_flat(written)}
        if isinstance(written, str | PathLike) and Path(written).suffix.lower() not in (
            "",
            ".toml",
        ):
            written = {"file": written}
        if isinstance(written, Mapping) and "file" in written:
            return {"kind": "file", **written}
        if isinstance(written, Mapping) and "terms" in written and "from" not in written:
            return {"kind": "curve", "origin": "", "date": None, **written}
        return written

    @abstractmethod
    def read(self, date: datetime.date | None = None, is_real: bool = False) -> "Curve":
        """`date` is the one wanted, of a file that has several."""


def _flat(rate: Any) -> dict[str, Any]:
    return {"terms": [1], "spots": [rate], "origin": ""}


def _numbers(values: ArrayLike) -> tuple[float, ...]:
    return tuple(np.atleast_1d(values).tolist())


@attrs.frozen(slots=False)
class Curve(CurveSource):
    """Annually compounded spot rates, at terms in years.

    The logarithm of the discount factor is linear between the terms, and from nil at time 0.
    Beyond the last term, the last forward rate continues.
    """

    terms: tuple[float, ...] = attrs.field(
        converter=_numbers, validator=checks.each(checks.number(high=LONGEST_TERM, above=0))
    )
    spots: tuple[float, ...] = attrs.field(
        converter=_numbers, validator=checks.each(checks.interest)
    )
    origin: str = attrs.field(default="", kw_only=True)
    """What page one calls it."""
    date: datetime.date | None = attrs.field(default=None, kw_only=True)
    volatility_adjustment: float = attrs.field(default=0.0, validator=checks.spread, kw_only=True)
    """What the rates already include."""
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        if len(self.spots) != len(self.terms) or not self.terms:
            problem = f"there are {len(self.spots)}, for {len(self.terms)} terms."
            raise SettingError("spots", f"{problem} Give one for each term.")
        if (np.diff(self.terms) <= 0).any():
            raise SettingError("terms", "each must be longer than the last. Sort them.")

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls(**_flat(rate))

    @classmethod
    def from_discount_factors(cls, terms: ArrayLike, factors: ArrayLike) -> "Curve":
        return cls(terms, np.expm1(-np.log(factors) / np.asarray(terms)))

    @classmethod
    def from_forwards(cls, terms: ArrayLike, forwards: ArrayLike) -> "Curve":
        """Each rate holds from the term before its own."""
        forces = np.diff(terms, prepend=0) * np.log1p(forwards)
        return cls.from_discount_factors(terms, np.exp(-forces.cumsum()))

    @classmethod
    def from_par(cls, terms: ArrayLike, rates: ArrayLike, coupons_per_year: int = 1) -> "Curve":
        """From the coupons at which bonds or swaps of these terms stand at par."""
        from scipy.optimize import brentq

        nodes, logs = [0.0], [0.0]

        def excess(force: float, times: Floats, flows: Floats) -> float:
            last = logs[-1] - force * (times[-1] - nodes[-1])
            return float(flows @ np.exp(np.interp(times, [*nodes, times[-1]], [*logs, last])) - 1)

        for term, rate in zip(_numbers(terms), _numbers(rates), strict=True):
            bond = par_bond(term, rate, coupons_per_year)
            try:
                force = brentq(excess, -_WILDEST_PAR_FORCE, _WILDEST_PAR_FORCE, bond, xtol=1e-15)
            except ValueError:
                problem = f"no curve gives {rate:g} at term {term:g} after the earlier rates."
                raise SettingError("par", f"{problem} Check them.") from None
            logs.append(logs[-1] - force * (term - nodes[-1]))
            nodes.append(term)
        return cls.from_discount_factors(nodes[1:], np.exp(logs[1:]))

    def read(self, date: datetime.date | None = None, is_real: bool = False) -> "Curve":
        return self

    @property
    def name(self) -> str:
        if len(set(self.spots)) == 1 and not self.origin:
            return f"a flat curve at {self.spots[0]:.2%}"
        return self.origin or "the study's own curve"

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        terms = np.array([0.0, *self.terms])
        return terms, -terms * np.log1p([0.0, *self.spots])

    def log_discount(self, term: Amount) -> Amount:
        terms, logs = self._nodes
        last_force = (logs[-2] - logs[-1]) / (terms[-1] - terms[-2])
        return np.interp(term, terms, logs) - last_force * np.maximum(term - terms[-1], 0)

    def discount(self, term: ArrayLike) -> Amount:
        """The value now of 1 due after a term."""
        return np.exp(self.log_discount(term))

    def spot(self, term: ArrayLike) -> Amount:
        term = np.maximum(term, self.terms[0])  # It is level up to there.
        return np.expm1(-self.log_discount(term) / term)

    def after(self, years: float) -> "Curve":
        """The curve that this one implies for a later date."""
        terms = np.subtract(self.terms, years)
        terms = terms[terms > 1e-6] if terms[-1] > 1e-6 else np.ones(1)
        logs = self.log_discount(years + terms) - self.log_discount(years)
        return Curve(terms, np.expm1(-logs / terms))

    def forward(self, start: ArrayLike, end: ArrayLike) -> Amount:
        """The yearly rate between two terms."""
        force = (self.log_discount(start) - self.log_discount(end)) / np.subtract(end, start)
        return np.expm1(force)


def par_bond(term: float, rate: float, coupons_per_year: int) -> tuple[Floats, Floats]:
    """The times and amounts paid on 1 of nominal. A broken period comes first."""
    count = int(np.ceil(term * coupons_per_year - 1e-9))
    times = term - np.arange(count)[::-1] / coupons_per_year
    flows = rate * np.diff(times, prepend=0)
    flows[-1] += 1
    return times, flows
