"""The share of each asset's value that each market shock takes, at every date."""

from collections.abc import Iterable, Iterator, Mapping

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.solvency.discounting import BASE, Discounts, RateShocks
from modeloffice.bases.solvency.rules import SpreadRules
from modeloffice.errors import InputError
from modeloffice.investment.assets.bonds import UNRATED, ListedBonds
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.notes import Caution
from modeloffice.products.schedule import Link
from modeloffice.scenarios.curves.bonds import CORPORATE, LINKS, Profile
from modeloffice.scenarios.curves.evolving import EVERY_DATE, Dates
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.stress import asset_name

RISKS = ("cash", *LINKS, "equity", "equity_type_2", "property")
"""What an asset can be stressed as."""
_STRETCHES = np.geomspace(1 / 64, 64, 1025)
"""Multiples of the bonds' durations, at which their spread charge is tabulated."""


@attrs.frozen(eq=False, kw_only=True)
class AssetRisks:
    scenarios: Scenarios
    shocks: RateShocks
    """With no volatility adjustment."""
    spread: SpreadRules
    falls: Mapping[str, Mapping[str, float]]
    """Under each shock, of each risk that is not a bond."""
    risks: Mapping[str, str]
    """Of assets whose names do not say."""
    bonds: BondClasses = attrs.field(factory=BondClasses)
    invested: Amount = 1.0
    """The matching bonds that were bought for 1 of assets at each date. At time 0 the date's own
    outgo needs none. Later, they have also met the part of last year's that fell at its end."""
    _losses: dict[str, dict[str, Amount]] = attrs.field(factory=dict, init=False)

    def risk_of(self, asset: str) -> str:
        if (risk := self.risks.get(asset, asset)) not in RISKS:
            self.scenarios.returns_on(asset)
            raise InputError(
                f'The standard formula has no stress for "{asset}", and it cannot be counted as '
                f'free of risk. Say what it is, as in assets = {{ {asset} = "equity_type_2" }} '
                f"under office.statutory. Choose from: {', '.join(RISKS)}."
            )
        return risk

    def of_mix(self, mix: Mix, dates: Dates = EVERY_DATE) -> dict[str, Amount]:
        """By shock. A gain is negative."""
        total: dict[str, Amount] = {}
        for asset, share in mix.items():
            if asset not in self._losses:
                risk = self.risk_of(asset)
                self._losses[asset] = (
                    self._of_bonds(asset, risk) if risk in LINKS else dict(self.falls[risk])
                )
            for shock, loss in self._losses[asset].items():
                part = share * (loss[dates] if np.ndim(loss) else loss)
                total[shock] = total[shock] + part if shock in total else part
        return total

    def notes(self, assets: Iterable[str], whose: str = "The office's") -> Iterator[str]:
        for asset in assets:
            risk, name = self.risk_of(asset), asset_name(asset)
            if risk in LINKS and asset not in self.scenarios.profiles:
                terms = list(Profile.usual(risk).flows)
                yield Caution(
                    f"{whose} {name} were stressed as bonds that pay evenly over {terms[0]} to "
                    f"{terms[-1]} years, as the scenarios do not give their terms."
                )
            if risk == CORPORATE and asset not in self.bonds.listed:
                yield Caution(
                    f"{whose} {name} were stressed as unrated, as no asset list gives "
                    "their ratings."
                )

    def profile_of(self, asset: str) -> Profile:
        return self.scenarios.profiles.get(asset) or Profile.usual(self.risk_of(asset))

    def _of_bonds(self, asset: str, risk: str) -> dict[str, Amount]:
        scenarios, profile, link = self.scenarios, self.profile_of(asset), Link(LINKS[risk])
        force = np.broadcast_to(
            profile.force(scenarios.credit if risk == CORPORATE else None), scenarios.rpi.shape
        )
        losses = {shock: np.empty(force.shape) for shock in self.shocks.moves}
        duration = np.empty(force.shape)
        for date in range(len(force)):
            flows = self._held(profile, date)
            terms = np.flatnonzero(flows.any(axis=1)).tolist()
            today, flows = Discounts(scenarios, self.shocks, date, len(terms), terms), flows[terms]
            if risk == CORPORATE:
                flows = flows * np.exp(-today.terms * force[date])
            flows = flows * today.growth(link)
            worth = flows * today.of(BASE)
            value = worth.sum(axis=0)
            for shock, loss in losses.items():
                loss[date] = 1 - np.einsum("ts,ts->s", flows, today.of(shock)) / value
            if risk == CORPORATE:
                duration[date] = (worth * today.terms / (1 + today.spots)).sum(axis=0) / value
        listed = self.bonds.listed.get(asset)
        if risk == CORPORATE:
            losses["spread"] = self._spread_loss(listed, duration * np.exp(-force))
        for shock, loss in losses.items():
            if self.bonds.matching and shock != "spread":
                loss *= self.invested
            if listed:
                loss[0] = self._opening_loss(listed, shock, link)
        return dict(losses)

    def _held(self, profile: Profile, date: int) -> Floats:
        """`[term, scenario]`. Matching bonds are last year's, as the date's flows are unpaid."""
        aged = bool(date and self.bonds.matching)
        by_scenario = any(map(np.ndim, profile.flows.values()))
        flows = np.zeros((max(profile.flows) + 1, self.scenarios.count if by_scenario else 1))
        aged &= by_scenario
        for term, amounts in profile.flows.items():
            flows[term - aged] = amounts[date - aged] if np.ndim(amounts) else amounts
        return flows

    def _spread_loss(self, listed: ListedBonds | None, duration: Floats) -> Floats:
        """The list keeps its ratings, and each bond's duration moves with that of the class."""
        if listed is None:
            return self.spread.loss(UNRATED, duration)
        usual = np.average(listed.durations(), weights=listed.values())
        return np.interp(duration, usual * _STRETCHES, self._stretched(listed, _STRETCHES))

    def _stretched(self, listed: ListedBonds, stretches: Floats) -> Floats:
        values, durations, loss = listed.values(), listed.durations(), np.zeros(len(stretches))
        for rating in np.unique(listed.ratings):
            own = listed.ratings == rating
            loss += self.spread.loss(rating, stretches[:, None] * durations[own]) @ values[own]
        return loss / values.sum()  # type: ignore[no-any-return]

    def _opening_loss(self, listed: ListedBonds, shock: str, link: Link) -> float:
        """Bond by bond, on the first scenario's curve."""
        if shock == "spread":
            return float(self._stretched(listed, np.ones(1))[0])
        nominal = self.scenarios.curves().cut(lambda values: values[:1, :1])
        before, after = (
            self.shocks.curves(name, nominal).spot(listed.times[:, None], 0)[:, 0]
            for name in (BASE, shock)
        )
        rise = after - before
        if link.name == "prices":
            rise *= (1 + listed.spots) / (1 + before)
        return float(1 - listed.values(rise).sum() / listed.values().sum())
