"""The office's year (Ong 1995, §5.3). It is valued at each date just before that date's flows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import compress

import attrs
import numpy as np

from modeloffice.arrays import Amount, positive_part, where
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.dividends.policy import DividendPolicy, History, Proposal
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.regime import Requirement
from modeloffice.investment.outcomes import NEVER, Outcomes
from modeloffice.investment.strategies.strategy import (
    FixedMix,
    FixedMixes,
    Mix,
    Position,
    Strategy,
    chosen_mix,
    dealing_cost,
    return_on,
)
from modeloffice.office.rules import OfficeRules, RuinRule
from modeloffice.office.tax import Tax
from modeloffice.scenarios.paths import Scenarios


@attrs.frozen(eq=False)
class Year:
    """One date of a projection. A wound-up office's sheet is as if it had been rescued."""

    sheet: BalanceSheet
    proposal: Proposal
    dividend: Amount
    """What leaves the office. Negative is capital from shareholders."""
    payout: Amount
    """All that shareholders have had so far, rolled up to this date."""
    ruin_year: Amount
    mix: Mix
    """Held for the year ahead. At the horizon, the last one held."""
    dealing_cost: Amount
    tax: Amount = 0.0
    """On the year just ended. The sheet's assets are after it."""


def year_tax(
    tax: Tax, funds: Amount, last_funds: Amount, last_dividend: Amount, losses: Amount
) -> tuple[Amount, Amount]:
    """The tax on the growth in shareholders' funds, and the losses left. It too is compiled."""
    return tax.on(funds - (last_funds - last_dividend), losses)


def year_end(
    dividends: DividendPolicy,
    ruin_rule: RuinRule,
    sheet: BalanceSheet,
    history: History,
    last: Year,
    reinvestment_return: Amount,
    at_horizon: bool,
) -> tuple[Proposal, Amount, Amount, Amount, Amount]:
    """The dividend proposed, affordable and paid, the payout so far, and the year of ruin.

    It works on arrays, and a large search compiles it as it stands to work on numbers.
    """
    proposal = dividends.propose(sheet, history)
    affordable = np.minimum(proposal.dividend, sheet.payable)

    ruined, ruined_before = sheet.room < 0, last.ruin_year != NEVER
    ruin_year = where(ruined & np.logical_not(ruined_before), sheet.year, last.ruin_year)
    surplus = positive_part(sheet.assets - sheet.realistic_reserve)
    going_concern = surplus if at_horizon else affordable
    dividend = ruin_rule.dividend(going_concern, surplus, ruined, ruined_before)
    payout = last.payout * (1 + reinvestment_return) + dividends.shareholders_receive(dividend)
    return proposal, affordable, dividend, payout, ruin_year


def held_in(mixes: FixedMixes) -> list[list[str]]:
    """The assets of each mix that is first to hold one. Notes on them then come in one order,
    however a search is cut up."""
    held = np.not_equal(mixes.shares, 0)
    return [list(compress(mixes.assets, held[row])) for row in np.unique(held.argmax(axis=0))]


@attrs.frozen(eq=False, slots=False)
class OfficeProjector:
    """An office on one block of scenarios."""

    rules: OfficeRules
    dealing_rate: float
    liabilities: Liabilities
    scenarios: Scenarios
    requirement: Requirement

    def years(self, strategy: Strategy) -> Iterator[Year]:
        rules, scenarios = self.rules, self.scenarios
        early, late = self.liabilities.early_cash_flow, self.liabilities.late_cash_flow
        ruin_rule, has_late = rules.ruin_rule, bool(self.liabilities.late)
        reinvestment = scenarios.returns_on(rules.reinvest_in)

        mix = self.opening_mix(strategy, scenarios.years)
        sheet = self.requirement.sheet(0, self.unmixed_opening.assets, mix)
        history = History(sheet, sheet, 0.0, ())
        last = Year(sheet, Proposal(0.0), 0.0, 0.0, NEVER, mix, 0.0)
        yield last
        invested, losses = sheet.assets + early[0], rules.tax.losses

        for year in range(1, scenarios.years + 1):
            assets = invested * (1 + return_on(last.mix, scenarios, year))
            assets = assets + late[year - 1] if has_late else assets
            sheet, tax, losses = self._after_tax(year, assets, last.mix, history, losses)
            at_horizon = year == scenarios.years
            proposal, affordable, dividend, payout, ruin_year = year_end(
                rules.dividends, ruin_rule, sheet, history, last, reinvestment[year], at_horizon
            )

            mix, cost = last.mix, 0.0
            invested = sheet.assets - affordable + early[year]
            if not at_horizon:
                if type(strategy) not in (FixedMix, FixedMixes):
                    mix = chosen_mix(strategy, self._position(sheet, affordable, last.mix))
                if rate := self.dealing_rate:
                    cost = dealing_cost(rate, last.mix, assets, mix, invested, scenarios, year)
                    invested = invested - cost
            recent = (*history.real_dividends[-1:], affordable / sheet.price_index)
            history = History(history.opening, sheet, affordable, recent)
            last = Year(sheet, proposal, dividend, payout, ruin_year, mix, cost, tax)
            yield last

    def _after_tax(
        self, year: int, assets: Amount, mix: Mix, history: History, losses: Amount
    ) -> tuple[BalanceSheet, Amount, Amount]:
        """The balance sheet, the year's tax, and the losses carried forward."""
        if not self.rules.tax.rate:
            return self.requirement.sheet(year, assets, mix), 0.0, losses
        funds = self.requirement.shareholders_funds(year, assets, mix)
        last_funds = history.last_year.shareholders_funds
        tax, losses = year_tax(self.rules.tax, funds, last_funds, history.last_dividend, losses)
        return self.requirement.sheet(year, assets - tax, mix), tax, losses

    def outcomes(
        self, strategy: Strategy, each_year: Callable[[Year], None] | None = None
    ) -> Outcomes:
        watched: Mapping[str, Amount] = {}
        held: set[str] = set()
        with np.errstate(over="ignore", invalid="ignore"):  # Outcomes refuses what overflowed.
            for year in self.years(strategy):
                watched = year.sheet.watched(watched)
                held.update(year.mix)
                if each_year:
                    each_year(year)
        notes = self.notes(held_in(strategy) if type(strategy) is FixedMixes else [held])
        return Outcomes.of(self.scenarios, year.payout, year.ruin_year, notes, watched)

    def notes(self, holdings: Iterable[Iterable[str]]) -> tuple[str, ...]:
        """On the liabilities, and on each set of assets in turn."""
        found = (note for held in holdings for note in self.requirement.notes(sorted(held)))
        return (*self.liabilities.notes, *dict.fromkeys(found))

    def opening_mix(self, strategy: Strategy, horizon: int) -> Mix:
        position = self._position(self.unmixed_opening, 0.0, None)
        return chosen_mix(strategy, attrs.evolve(position, horizon=horizon))

    @cached_property
    def unmixed_opening(self) -> BalanceSheet:
        """At time 0, before a mix is chosen."""
        assets = self.rules.opening_assets(self.requirement.least_reserve(0))
        return self.requirement.sheet(0, assets, None)

    def _position(self, sheet: BalanceSheet, dividend: Amount, mix: Mix | None) -> Position:
        return Position(
            year=sheet.year,
            horizon=self.scenarios.years,
            assets=sheet.assets - dividend,
            reserve=sheet.statutory_reserve,
            required_margin=sheet.required_margin,
            realistic_reserve=sheet.realistic_reserve,
            mix=mix,
            mean_term=lambda: self.liabilities.mean_term[sheet.year],
            revalue=partial(self.requirement.revalued, sheet.year, sheet.assets - dividend),
            revalue_with=partial(self.requirement.revalued, sheet.year),
            scenarios=self.scenarios,
        )
