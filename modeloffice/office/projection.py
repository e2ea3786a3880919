"""The office's year (Ong 1995, §5.3). It is valued at each date just before that date's flows."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, positive_part, where
from modeloffice.bases.dividends.policy import BalanceSheet, DividendPolicy, History, Proposal
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.statutory.rate_curves import LOWEST_RATE
from modeloffice.errors import RangeError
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
    room = sheet.room
    proposal = dividends.propose(sheet, history)
    affordable = np.minimum(proposal.dividend, room)

    ruined, ruined_before = room < 0, last.ruin_year != NEVER
    ruin_year = where(ruined & np.logical_not(ruined_before), sheet.year, last.ruin_year)
    surplus = positive_part(sheet.assets - sheet.realistic_reserve)
    going_concern = surplus if at_horizon else affordable
    dividend = ruin_rule.dividend(going_concern, surplus, ruined, ruined_before)
    payout = last.payout * (1 + reinvestment_return) + dividends.shareholders_receive(dividend)
    return proposal, affordable, dividend, payout, ruin_year


@attrs.frozen(eq=False, slots=False)
class OfficeProjector:
    """An office on one block of scenarios."""

    rules: OfficeRules
    dealing_rate: float
    liabilities: Liabilities
    scenarios: Scenarios

    def years(self, strategy: Strategy) -> Iterator[Year]:
        rules, scenarios = self.rules, self.scenarios
        early, late = self.liabilities.early_cash_flow, self.liabilities.late_cash_flow
        ruin_rule, has_late = rules.ruin_rule, bool(self.liabilities.late)
        reinvestment = scenarios.returns_on(rules.reinvest_in)

        mix = chosen_mix(strategy, self._position(self.opening_at_caps, 0.0, None))
        sheet = self._balance_sheet(0, self.opening_at_caps.assets, mix)
        history = History(sheet, sheet, 0.0, ())
        last = Year(sheet, Proposal(0.0), 0.0, 0.0, NEVER, mix, 0.0)
        yield last
        invested = sheet.assets + early[0]

        for year in range(1, scenarios.years + 1):
            assets = invested * (1 + return_on(last.mix, scenarios, year))
            assets = assets + late[year - 1] if has_late else assets
            sheet = self._balance_sheet(year, assets, last.mix)
            at_horizon = year == scenarios.years
            proposal, affordable, dividend, payout, ruin_year = year_end(
                rules.dividends, ruin_rule, sheet, history, last, reinvestment[year], at_horizon
            )

            mix, cost = last.mix, 0.0
            invested = assets - affordable + early[year]
            if not at_horizon:
                if type(strategy) not in (FixedMix, FixedMixes):
                    mix = chosen_mix(strategy, self._position(sheet, affordable, last.mix))
                if rate := self.dealing_rate:
                    cost = dealing_cost(rate, last.mix, assets, mix, invested, scenarios, year)
                    invested = invested - cost
            recent = (*history.real_dividends[-1:], affordable / sheet.price_index)
            history = History(history.opening, sheet, affordable, recent)
            last = Year(sheet, proposal, dividend, payout, ruin_year, mix, cost)
            yield last

    def outcomes(self, strategy: Strategy) -> Outcomes:
        with np.errstate(over="ignore", invalid="ignore"):  # Outcomes refuses what overflowed.
            for year in self.years(strategy):
                final = year
        return self.ended(final.payout, final.ruin_year)

    def ended(self, payout: Floats, ruin_year: Amount) -> Outcomes:
        return Outcomes.of(self.scenarios, payout, ruin_year, self.liabilities.notes)

    def reliable_yield(self, year: int, mix: Mix, changes: Mapping[str, Amount]) -> Floats:
        """A share of the mix's yield. Index-linked gilts count at their real yield."""
        scenarios = self.scenarios
        first, *others = (
            share * (scenarios.yield_on(asset)[year] + changes.get(asset, 0.0))
            for asset, share in mix.items()
        )
        reliable = np.asarray(self.rules.statutory.reliable_share * sum(others, first))
        if not reliable.min() >= LOWEST_RATE:
            scenario = scenarios.ids[np.argwhere(~(reliable >= LOWEST_RATE))[0, -1]]
            raise RangeError(scenario, year, f"the valuation rate is below {LOWEST_RATE:.0%}")
        return reliable

    def statutory_on(
        self, year: int, mix: Mix, changes: Mapping[str, Amount]
    ) -> tuple[Floats, Floats]:
        """The statutory reserve and required margin on a mix, with changes added to some yields."""
        statutory = self.liabilities.statutory
        if not statutory.curves:  # Then the scenarios need no yields.
            return statutory.at_caps(year)
        return statutory.at(year, self.reliable_yield(year, mix, changes))

    @cached_property
    def opening_at_caps(self) -> BalanceSheet:
        """The opening assets, with the reserve at its highest rates. No mix affects it."""
        reserve, margin = self.liabilities.statutory.at_caps(0)
        return self._sheet(0, self.rules.opening_assets(reserve), reserve, margin)

    def _balance_sheet(self, year: int, assets: Amount, mix: Mix) -> BalanceSheet:
        return self._sheet(year, assets, *self.statutory_on(year, mix, {}))

    def _sheet(self, year: int, assets: Amount, reserve: Amount, margin: Amount) -> BalanceSheet:
        return BalanceSheet(
            year=year,
            price_index=self.scenarios.price_index[year],
            assets=assets,
            statutory_reserve=reserve,
            realistic_reserve=self.liabilities.realistic_reserve[year],
            required_margin=margin,
            guarantee_fund=self.rules.statutory.guarantee_share * margin,
        )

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
            revalue=partial(self.statutory_on, sheet.year),
            scenarios=self.scenarios,
        )
