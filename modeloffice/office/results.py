"""An office's results for each scenario and year."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Amount, Flags, Floats, ratio
from modeloffice.errors import InputError, suggest
from modeloffice.investment.outcomes import NEVER, Outcomes, YearlyResults
from modeloffice.investment.strategies.strategy import Strategy
from modeloffice.office.projection import OfficeProjector, Year
from modeloffice.scenarios.sampling import Estimate, Proportion

_SHEET = ("assets", "statutory_reserve", "realistic_reserve", "required_margin", "guarantee_fund")
_PATHS = (*_SHEET, "net_cash_flow", "dividend", "price_index")
OPENING_COLUMNS = ["statutory_reserve", "realistic_reserve", "required_margin"]
RECORDED = (*_PATHS, "wound_up")
MEASURES = (*_PATHS, "statutory_free_asset_ratio", "realistic_free_asset_ratio", "solvency_cover")


@attrs.frozen(eq=False, kw_only=True, repr=False)
class OfficeResults(YearlyResults):
    """Paths are `[time, scenario]`. After a wind-up, amounts are zero and ratios are NaN."""

    assets: Floats
    """Before that date's dividend and cash flows."""
    statutory_reserve: Floats
    realistic_reserve: Floats
    required_margin: Floats
    guarantee_fund: Floats
    net_cash_flow: Floats
    """Premiums less claims, surrenders, expenses and commission, on old and new business, from
    each date until the next."""
    dividend: Floats
    """Negative is capital injected. At the horizon, the value of the shareholding."""
    price_index: Floats
    wound_up: Any
    """True after the year of a wind-up."""
    outcomes: Outcomes
    opening_by_line: pd.DataFrame
    """Each line's reserves and required margin at time 0."""
    data_summary: Mapping[str, Mapping[str, float]]
    """Each line's totals at time 0, to reconcile with the office's own records."""
    notes: tuple[str, ...]
    figures: Mapping[str, Floats] = attrs.field(factory=dict)
    """The regime's measures, such as `scr`, and any `tax`. A wound-up office keeps its last
    `cover`."""
    by_line: Mapping[str, Mapping[str, Floats]] = attrs.field(factory=dict)
    """The paths of each line that has its own, such as a with-profits fund."""
    opening_charges: Mapping[str, float] = attrs.field(factory=dict)
    """The SCR at time 0, risk by risk. Empty on the 1990s basis."""
    mean_cash_flows: Mapping[str, Floats] = attrs.field(factory=dict)
    """The net cash flow by kind, averaged over the scenarios."""

    def _repr_html_(self) -> str:
        means = pd.DataFrame({name: self.sampling.average(getattr(self, name)) for name in _SHEET})
        table = means.rename_axis(columns="mean in year").to_html(float_format="{:,.0f}".format)
        return (
            f"<p>{len(self.payout):,} scenarios of {self.years} years. "
            f"Chance of ruin {self.ruin_probability.value:.1%}; "
            f"mean payout {self.sampling.average(self.payout):,.0f}.</p>{table}"
        )

    @property
    def is_certain(self) -> bool:
        """Whether every scenario is the same, so that the run shows no risk."""
        return bool((self.assets == self.assets[:, :1]).all() and np.ptp(self.payout) == 0)

    @property
    def payout(self) -> Floats:
        """All dividends, rolled up to the horizon."""
        return self.outcomes.payout

    @property
    def real_payout(self) -> Floats:
        return self.outcomes.real_payout

    @property
    def ruin_year(self) -> Floats:
        """The first year of ruin, or NaN."""
        return np.where(self.outcomes.ruined, self.outcomes.ruin_year, np.nan)

    @property
    def ruin_probability(self) -> Proportion:
        return self.outcomes.ruin_probability

    @property
    def capital_injected(self) -> Floats:
        """All that shareholders put in, in the money of each date and without interest."""
        injected: Floats = np.maximum(-self.dividend, 0).sum(axis=0)
        return injected

    @property
    def statutory_free_asset_ratio(self) -> Floats:
        """(Assets − reserve) / assets, after the dividend (Ong §8.4.2)."""
        return self._free_asset_ratio(self.statutory_reserve)

    @property
    def realistic_free_asset_ratio(self) -> Floats:
        return self._free_asset_ratio(self.realistic_reserve)

    def _free_asset_ratio(self, reserve: Floats) -> Floats:
        # A final distribution, at the horizon or on wind-up, is not taken off.
        final = np.vstack([self.wound_up[1:], np.ones_like(self.wound_up[:1])])
        assets = self.assets - np.where(final, 0.0, self.dividend)
        return ratio(assets - reserve, assets)

    @property
    def solvency_cover(self) -> Floats:
        """Assets over the statutory reserve and guarantee fund, before the dividend.

        Below 1 is ruin. A wound-up office stays at its last cover, so that percentiles do not
        flatter by leaving it out. NaN once there is nothing to cover.
        """
        cover = ratio(self.assets, self.statutory_reserve + self.guarantee_fund)
        return _held_at_last(cover, self.wound_up)

    @property
    def opening(self) -> dict[str, float]:
        """The balance sheet at time 0: its mean, should the scenarios start apart."""
        names = (*_SHEET, *self.figures)
        return {name: float(self.sampling.average(self._measured(name)[0])) for name in names}

    @property
    def measures(self) -> tuple[str, ...]:
        return (*MEASURES, *self.figures)

    def _measured(self, name: str) -> Floats:
        values: Floats = self.figures[name] if name in self.figures else getattr(self, name)
        return values

    def mean(self, measure: str) -> Estimate:
        """A measure's mean in each year."""
        return self.sampling.mean(self.measure(measure))

    def fallen_below(self, level: str) -> Flags:
        """`[time, scenario]`: whether own funds have yet been below a level at the end of a year.

        The level is "scr", "mcr" or "nothing". On the 1990s basis, the first two are the required
        margin and the guarantee fund.
        """
        levels: dict[str, Amount] = {
            "scr": self.required_margin,
            "mcr": self.guarantee_fund,
            "nothing": 0.0,
        }
        if level not in levels:
            raise InputError(f'"{level}" is not a level. {suggest(level, levels)}')
        below = self.assets - self.statutory_reserve - levels[level] < 0
        below[0] = False
        so_far: Flags = np.logical_or.accumulate(below)
        return so_far

    def chance_below(self, level: str, years: int | None = None) -> Proportion:
        """The chance of that within some years. By default, all."""
        within = self.years if years is None else min(years, self.years)
        return self.sampling.probability(self.fallen_below(level)[within])

    def revenue_account(self) -> pd.DataFrame:
        """Averages for each year from the first, with income positive.

        The investment return is what is left of the change in assets, so it is net of dealing
        costs.
        """
        average, trading = self.sampling.average, ~self.wound_up[1:]
        kept = (self.assets - self.dividend)[:-1] * trading
        reserve, closing = self.statutory_reserve[:-1] * trading, self.statutory_reserve[1:]
        tax = average(self.figures["tax"][1:]) if "tax" in self.figures else 0.0
        flows = {kind: amounts[:-1] for kind, amounts in self.mean_cash_flows.items()}
        items = flows | {
            "investment_return": average(self.assets[1:] - kept) + tax - sum(flows.values()),
            "release_of_reserves": average(reserve - closing),
        }
        profit = sum(items.values())
        items |= {
            "profit_before_tax": profit,
            "tax": 0.0 * profit - tax,
            "profit": profit - tax,
            "opening_own_funds": average(kept - reserve),
            "own_funds": average(self.assets[1:] - closing),
            "dividend": average(self.dividend[1:]),
        }
        return pd.DataFrame(items, self._year_index[1:])

    def ruin_by_year(self) -> pd.DataFrame:
        """The chance of first ruin in each year, and of ruin by then with its 95% interval."""
        years = self._year_index.to_numpy()[1:, None]
        so_far = self.sampling.probability(
            self.outcomes.ruined & (self.outcomes.ruin_year <= years)
        )
        low, high = so_far.interval
        first = self.sampling.average(self.outcomes.ruin_year == years)
        columns = {"first_ruin": first, "ruined_by": so_far.value, "low": low, "high": high}
        return pd.DataFrame(columns, index=self._year_index[1:])


def _held_at_last(values: Floats, wound_up: Any) -> Floats:
    for year in range(1, len(values)):
        np.copyto(values[year], values[year - 1], where=wound_up[year])
    return values


def record(projector: OfficeProjector, strategy: Strategy) -> tuple[dict[str, Any], Outcomes]:
    """Project one block of scenarios, and keep its paths."""
    scenarios = projector.scenarios
    paths: dict[str, Any] = defaultdict(lambda: np.empty(scenarios.rpi.shape))

    def keep(year: Year) -> None:
        sheet = {name: getattr(year.sheet, name) for name in _SHEET}
        for name, values in {**sheet, **year.sheet.figures, "dividend": year.dividend}.items():
            paths[name][year.sheet.year] = values
        if projector.rules.tax.rate:
            paths["tax"][year.sheet.year] = year.tax
        if year.sheet.year == scenarios.years:
            scenarios.refuse(~np.isfinite(paths["assets"]), "the assets are too large to hold")

    outcomes = projector.outcomes(strategy, keep)
    times = np.arange(scenarios.years + 1)[:, None]
    ended = projector.rules.ruin_rule.ends_trading & (outcomes.ruin_year != NEVER)
    wound_up = ended & (times > outcomes.ruin_year)
    for name, values in paths.items():
        if name == "cover":
            _held_at_last(values, wound_up)
        elif name != "dividend":
            values[wound_up] = 0
    transferred = ended & (times >= outcomes.ruin_year)
    paths["net_cash_flow"] = np.where(transferred, 0.0, projector.liabilities.net_cash_flow)
    return {**paths, "price_index": scenarios.price_index, "wound_up": wound_up}, outcomes


def total_cash_flows(projector: OfficeProjector, wound_up: Flags) -> dict[str, Floats]:
    """By kind, weighted and summed over a block's scenarios while the office trades."""
    weights = projector.scenarios.weights
    trading = ~np.vstack([wound_up[1:], wound_up[-1:]]) * (1.0 if weights is None else weights)
    flows = projector.liabilities.cash_flows
    return {kind: np.einsum("ts,ts->t", trading, amounts) for kind, amounts in flows.items()}
