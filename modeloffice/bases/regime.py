"""The seam between an office and the rules that it reports under.

A regime says how each line is valued before any asset is known. Its requirement then turns those
values, the assets and the mix into a balance sheet.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.library import Family
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.paths import Scenarios, ScenarioSource
from modeloffice.workers import Workers


class Requirement(ABC):
    """What a regime asks of an office, on one block of scenarios."""

    @abstractmethod
    def least_reserve(self, year: int) -> Floats:
        """The statutory reserve on the mix that is kindest to it."""

    @abstractmethod
    def sheet(self, year: int, assets: Amount, mix: Mix | None) -> BalanceSheet:
        """With no mix, the reserve is the least, and the assets bring no charge."""

    def shareholders_funds(self, year: int, assets: Amount, mix: Mix) -> Amount:
        """Those of that sheet. They are all that tax needs, and a regime may be quicker to them."""
        return self.sheet(year, assets, mix).shareholders_funds

    @abstractmethod
    def revalued(
        self, year: int, assets: Amount, mix: Mix, changes: Mapping[str, Amount]
    ) -> tuple[Floats, Floats]:
        """The statutory reserve and required margin, with changes added to some assets' yields."""

    @abstractmethod
    def by_line(self, lines: Sequence[Any], mix: Mix) -> list[tuple[Floats, Floats]]:
        """The same at time 0, for the `Liabilities` of each line."""

    def notes(self, assets: Iterable[str]) -> tuple[str, ...]:
        """What had to be assumed of the assets that were held."""
        return ()


class Regime(ABC):
    """An office's `statutory` basis."""

    family: ClassVar[Family] = Family(
        "statutory basis",
        {
            "statutory": "bases.statutory.basis:StatutoryBasis",
            "solvency": "bases.solvency.basis:SolvencyBasis",
        },
        "bases",
        usual="statutory",
    )
    minimum_name: ClassVar[str] = "guarantee fund"
    """What it calls the least own funds, below which the office is ruined."""

    @property
    @abstractmethod
    def in_words(self) -> str:
        """For page one."""

    def opening_market(self, source: ScenarioSource) -> Market | None:
        """The curves that its books are to be made on, if they need any."""
        return None

    def share_out(self, lines: Sequence[Any], valuation: Any, workers: Workers) -> None:
        """Have workers do what is slow in the lines' books, before those are asked for."""
        return

    @abstractmethod
    def book(self, line: Any, valuation: Any) -> Any:
        """A line's `Book` for a `Valuation`: all the work that no scenario affects."""

    @abstractmethod
    def liabilities(self, books: Sequence[Any], scenarios: Scenarios) -> list[Any]:
        """The `Liabilities` of each of those books."""

    @abstractmethod
    def requirement(
        self, liabilities: Any, scenarios: Scenarios, bonds: BondClasses
    ) -> Requirement:
        """For the lines' total, on scenarios that have the office's own classes of bonds."""

    def check(self, market: Market | None) -> None:
        """Refuse a study's market if it does not suit these rules."""
        return

    def notes(self, market: Market | None = None) -> tuple[str, ...]:
        """What a reader should know of the rules as they are set."""
        return ()
