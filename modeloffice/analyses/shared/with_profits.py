"""The `[with_profits]` section of a study, and what reports measure of a fund's paths."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, ratio
from modeloffice.bases.liabilities import BusinessLine
from modeloffice.bases.with_profits.line import WithProfitsLine
from modeloffice.errors import SettingError, at
from modeloffice.investment.strategies.strategy import Strategy
from modeloffice.products.with_profits.bonus import BonusRule
from modeloffice.scenarios.sampling import Estimate, Proportion, Sampling

OWN_STRATEGY = "As in the study"


@attrs.frozen(kw_only=True)
class FundAlternative:
    """A bonus rule or a mix to show beside a fund's own. What is left out stays as it is."""

    name: str
    bonus: BonusRule | None = None
    fund: Strategy | Mapping[str, float] | None = None

    def of(self, line: WithProfitsLine) -> WithProfitsLine:
        changes: Any = {
            x: getattr(self, x) for x in ("bonus", "fund") if getattr(self, x) is not None
        }
        with at(f'with_profits.compare "{self.name}"'):
            return attrs.evolve(line, product=attrs.evolve(line.product, **changes))


@attrs.frozen(kw_only=True)
class WithProfitsSettings:
    compare: tuple[FundAlternative, ...] = attrs.field(default=())

    @compare.validator
    def _check_names(
        self, field: "attrs.Attribute[Any]", others: tuple[FundAlternative, ...]
    ) -> None:
        if len({OWN_STRATEGY, *(other.name for other in others)}) <= len(others):
            raise SettingError("compare", "give each a name of its own.")


def funds_among(lines: Mapping[str, BusinessLine]) -> dict[str, WithProfitsLine]:
    return {name: line for name, line in lines.items() if isinstance(line, WithProfitsLine)}


def totalled(by_line: Mapping[str, Mapping[str, float]], names: Sequence[str]) -> dict[str, Any]:
    """For summary.json: some amounts over all the funds, and each fund's own figures."""
    return {name: sum(x[name] for x in by_line.values()) for name in names} | {"lines": by_line}


@attrs.frozen(eq=False)
class FundResults:
    """Roff's measures (Geoghegan et al. 1992, discussion), and those of bonuses and payouts."""

    paths: Mapping[str, Floats]
    sampling: Sampling
    tax_rate: float

    @property
    def strength(self) -> Floats:
        """The fund's assets, without the office's support, over its minimum liabilities."""
        return ratio(
            self.paths["assets"] - self.paths["support"], self.paths["minimum_liabilities"]
        )

    @property
    def failure(self) -> Proportion:
        """The chance that this is below 1 at the end of any year."""
        return self._ever(self.strength[1:] < 1)

    @property
    def call(self) -> Proportion:
        """The chance of any call on shareholders. Rounding makes none."""
        return self._ever(self.is_called)

    @property
    def is_called(self) -> Flags:
        called: Flags = self.paths["calls"] > 1e-9 * np.abs(self.paths["assets"]).max(axis=0)
        return called

    @property
    def guarantees_bite(self) -> Proportion:
        """The chance that any maturity is paid its guarantee, with no final bonus."""
        return self._ever(self.paths["share_on_guarantee"][1:] > 0)

    def _ever(self, happens: Flags) -> Proportion:
        return self.sampling.probability(np.asarray(happens.any(axis=0)))

    def capital_needed(self, safety: float) -> Estimate:
        """What would meet every call with that chance, if held from time 0 in the fund's own
        mix."""
        growth = (1 + (1 - self.tax_rate) * self.paths["fund_return"]).cumprod(axis=0)
        return self.sampling.quantile(
            (np.maximum(-self.paths["estate"], 0) / growth).max(axis=0), safety
        )

    def yearly(self, name: str) -> Estimate:
        """The mean of a path over the years from the first."""
        return self.sampling.mean(self.paths[name][1:].mean(axis=0))

    def opening(self, name: str) -> float:
        return float(self.sampling.average(self.paths[name][0]))

    def measures(self, safety: float) -> dict[str, Estimate]:
        return {
            "failure_probability": self.failure,
            "call_probability": self.call,
            "capital_needed": self.capital_needed(safety),
            "guarantees_bite_probability": self.guarantees_bite,
            "average_bonus_rate": self.yearly("bonus_rate"),
            "average_transfers": self.yearly("transfers"),
        }
