"""A scheme's cash flows and valuations on one block of scenarios. No asset mix affects them."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.pension.books import as_paths, benefits_ahead, term_weighted, valuers
from modeloffice.bases.pension.funding import ROUNDING, Outlook
from modeloffice.bases.pension.valuer import Valuer
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.pension_fund.rules import PensionRules
from modeloffice.products.pension.census import Census
from modeloffice.products.pension.members import STATUSES
from modeloffice.products.pension.membership import Membership, total
from modeloffice.scenarios.paths import Scenarios

BASES = ("ongoing", "mfr", "discontinuance")
_SPREADING_YEARS = 10
_MATCHING = ("equity", "gilts", "index_linked")


@attrs.define(eq=False, slots=False)
class PensionLiabilities:
    rules: PensionRules
    census: Census
    scenarios: Scenarios
    _dates: Iterator[Valuer] = attrs.field(init=False)
    _latest: Valuer | None = attrs.field(default=None, init=False)
    _stressed: dict[Any, Floats] = attrs.field(factory=dict, init=False)

    @cached_property
    def paths(self) -> dict[str, Floats]:
        """Each `[time, scenario]`, just before that date's payments."""
        with np.errstate(over="ignore", invalid="ignore"):  # as_paths refuses what overflowed.
            return as_paths([self._at(valuer) for valuer in self._valuers()], self.scenarios)

    @cached_property
    def net_cash_flow(self) -> Floats:
        """Before the employer's contributions."""
        return self.paths["member_contributions"] - self.paths["benefits"] - self.paths["expenses"]

    @cached_property
    def negligible(self) -> Floats:
        """An amount that is lost in rounding, by the time that a scheme has all but run off."""
        return ROUNDING * np.maximum.accumulate(self.paths["ongoing_liability"])

    @cached_property
    def mean_term(self) -> Floats:
        """The discounted mean term of the benefits earned, on the discontinuance basis."""
        basis = self.rules.discontinuance
        rows = [{"weighted": term_weighted(basis, valuer, 1)} for valuer in self._valuers()]
        weighted = as_paths(rows, self.scenarios)["weighted"]
        return ratio(weighted, self.paths["discontinuance_liability"], otherwise=0.0)

    def outgo_ahead(self, link: str) -> dict[int, Floats]:
        return benefits_ahead(self._valuers, link)

    def outlook(self, year: int) -> Outlook:
        names = ("employer_normal_cost", "interest", "pay_growth", "working_lifetime")
        figures = (self.paths[name][year] for name in names)
        return Outlook(year, *figures, self.scenarios.earnings_index[year])  # type: ignore[call-arg]

    def matching_portfolio(self, year: int) -> Mix:
        """Gilts of the right kind for pensions in payment, and equities for the rest."""
        shares = {asset: self.paths[f"matching_{asset}"][year] for asset in _MATCHING}
        return {asset: share for asset, share in shares.items() if share.any()}

    def stressed_mfr(self, year: int, changes: Mapping[str, Amount]) -> Floats:
        """The MFR liability with changes added to some yields, each `[…, scenario]`."""
        changes = {asset: changes[asset] for asset in _MATCHING if np.any(changes.get(asset, 0))}
        if not changes:
            return self.paths["mfr_liability"][year]  # type: ignore[no-any-return]
        *columns, shaped = np.broadcast_arrays(*changes.values(), self.scenarios.ids)
        values = [
            self._stressed_once(year, dict(zip(changes, (c[row] for c in columns), strict=True)))
            for row in np.ndindex(shaped.shape[:-1])
        ]
        return np.reshape(values, shaped.shape)

    def _stressed_once(self, year: int, changes: Mapping[str, Floats]) -> Floats:
        # Memberships are too large to keep, so the projection is run again up to the date.
        if self._latest is None or self._latest.membership.year > year:
            self._dates = self._valuers()
            self._latest = next(self._dates)
        while self._latest.membership.year < year:
            self._latest = next(self._dates)
        key = (year, *((asset, change.tobytes()) for asset, change in changes.items()))
        if key not in self._stressed:
            valuer = attrs.evolve(self._latest, yield_changes=changes)
            self._stressed[key] = self.rules.mfr.liability(valuer)
        return self._stressed[key]

    @cached_property
    def _opening(self) -> Membership:
        opening, formal = self.census.opening, self.rules.last_valuation
        valuer = Valuer(self.census, opening, self.scenarios)
        assumptions = self.rules.ongoing.assumptions
        return formal.scaled(opening, valuer.values(assumptions)) if formal else opening

    def _valuers(self) -> Iterator[Valuer]:
        return valuers(self.census, self.scenarios, self._opening)

    def _at(self, valuer: Valuer) -> dict[str, Any]:
        now, scheme, assumptions = (
            valuer.membership,
            self.census.scheme,
            self.rules.ongoing.assumptions,
        )
        flows, ongoing = self.census.cash_flows(now, self.scenarios), valuer.values(assumptions)
        rates, whole = valuer.rates(assumptions), ongoing.whole
        linked = [tranche.increases.follows_prices for tranche in scheme.tranches]
        bonds = {"gilts": np.logical_not(linked), "index_linked": np.array(linked)}
        matching = {
            f"matching_{asset}": ratio(total(ongoing.in_payment[tranches]), whole, otherwise=0.0)
            for asset, tranches in bonds.items()
        }
        expenses_less_members = flows.assumed_expenses - flows.member_contributions
        return {
            **{f"{name}_liability": getattr(self.rules, name).liability(valuer) for name in BASES},
            **{f"{s}s_liability": x for s, x in zip(STATUSES, ongoing.by_status, strict=True)},
            **{f"{s}s": total(x) for s, x in zip(STATUSES, now.heads.parts(), strict=True)},
            "entrants": now.entrants,
            "deaths": now.deaths,
            "payroll": flows.payroll,
            "member_contributions": flows.member_contributions,
            "benefits": flows.pensions + flows.lump_sums,
            "expenses": flows.expenses,
            "normal_cost": ongoing.normal_cost,
            "employer_normal_cost": ongoing.normal_cost + expenses_less_members,
            "interest": 1 / _level(rates.discount) - 1,
            "pay_growth": None if rates.pay_growth is None else _level(rates.pay_growth),
            "working_lifetime": valuer.working_lifetime(),
            **matching,
            "matching_equity": 1 - sum(matching.values()),
        }


def _level(rates: Floats) -> Floats:
    """One rate for spreading a surplus, where the basis has one for each year ahead."""
    level: Floats = rates[:_SPREADING_YEARS].mean(axis=0)
    return level
