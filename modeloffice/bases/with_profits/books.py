"""A with-profits line as the office sees it, on each regime.

The fund's assets and liabilities stand outside the office. What is left for the office is the
transfers, the calls on it, and whatever the fund's surplus cannot bear.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.liabilities import Book, CashFlows, Liabilities, Valuation
from modeloffice.bases.opening import Opening
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.solvency.discounting import RateShocks, interest_shocks
from modeloffice.bases.solvency.exposures import Amounts, LineOnBlock, RunOff
from modeloffice.bases.solvency.risk_margin import risk_margin
from modeloffice.bases.solvency.rules import loss_absorbed
from modeloffice.bases.solvency.stressing import LONGEST_RUN_OFF, Stressing
from modeloffice.bases.statutory.requirement import StatutoryReserve
from modeloffice.bases.with_profits.capital import FundStresses
from modeloffice.bases.with_profits.fund import FundDate, FundProjection, RingFencedFund
from modeloffice.bases.with_profits.groups import DUE, EARLY
from modeloffice.scenarios.curves.evolving import FactorCurves
from modeloffice.scenarios.forward import forward_scenarios
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import lagged

UNSHOCKED = RateShocks({})


def office_flows(projection: FundProjection) -> CashFlows:
    paths = projection.paths
    flows = {"transfers": -projection.flows.totals["transfers"], "calls": -paths["calls"]}
    return CashFlows(flows | {"repayments": paths["repayments"]})


def shareholders_interest(projection: FundProjection) -> tuple[Floats, Floats]:
    """What the fund is worth to the office, and the surplus that is the policyholders'."""
    paths = projection.paths
    transfers = paths["future_transfers"] - projection.flows.totals["transfers"]
    surplus = paths["estate"] + paths["future_charges"]
    return transfers + paths["support"] + np.minimum(surplus, 0.0), np.maximum(surplus, 0.0)


def figures_of(projection: FundProjection, minimum: Floats, **more: Floats) -> dict[str, Floats]:
    """What a run keeps of the fund. In its cash flows, income is positive."""
    flows = {f"cash_flow_{kind}": amounts for kind, amounts in projection.flows.totals.items()}
    # A run of no years has written none of these.
    for name in ("strength", "fund_return", "estate_added", "investment_return"):
        _ = projection.paths[name]
    paths = {
        **projection.paths,
        "transfers": -flows["cash_flow_transfers"],
        "minimum_liabilities": minimum,
    }
    return paths | flows | more


@attrs.frozen(eq=False)
class WithProfitsBook:
    """On the bases of the 1990s."""

    fund: RingFencedFund
    valuation: Valuation
    sums_assured: Book
    """The same policies, as if they had no bonuses."""
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    def projection(
        self, scenarios: Scenarios, following: Mapping[str, Floats] | None = None
    ) -> FundProjection:
        realistic, held = self.valuation.realistic, self.fund.bonds.on(scenarios)
        curves: dict[str, Any] = {"nominal_curves": realistic.discounting("fixed", scenarios)}
        if self.fund.groups.actual.expenses.any():
            curves["real_curves"] = realistic.discounting("prices", scenarios)
        return FundProjection(self.fund, attrs.evolve(held, **curves), UNSHOCKED, following)

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        projection, basis = self.projection(scenarios), self.valuation.net_premium
        plain = self.sums_assured.liabilities(scenarios)
        requirement = basis.requirement(plain, projection.scenarios, self.fund.bonds)
        reserve, margin = np.zeros((2, *scenarios.rpi.shape))
        for date in projection.dates():
            year, own = date.year, requirement.revalued(date.year, 0.0, date.mix, {})
            rate = np.minimum(requirement.reliable_yield(year, date.mix, {}), basis.max_rate)
            bonuses, at_risk = self._on_bonuses(projection, date, rate)
            reserve[year] = own[0] + bonuses
            margin[year] = (
                own[1] + basis.margin_on_reserve * bonuses + basis.margin_on_risk * at_risk
            )
        surplus = projection.paths["assets"] + projection.flows.totals["transfers"] - reserve
        statutory = StatutoryReserve(
            np.maximum(-surplus, 0.0), np.maximum(margin - np.maximum(surplus, 0.0), 0.0)
        )
        realistic = -shareholders_interest(projection)[0]
        return Liabilities(
            office_flows(projection).totals,
            realistic,
            statutory,
            lambda power: realistic * (power == 0),
            figures=figures_of(projection, reserve, required_margin=margin),
        )

    def _on_bonuses(
        self, projection: FundProjection, date: FundDate, rate: Floats
    ) -> tuple[Floats, Floats]:
        """The reserve for the attaching bonus, which has no lapses, and its sum at risk."""
        groups, shares, rows, prospects = (
            self.fund.groups,
            projection.shares,
            date.rows,
            date.valuing.prospects,
        )
        bonus = shares.bonuses[rows] - groups.sums_assured[rows, None] * shares.size[rows]
        unlapsed = (
            prospects.carried[0] / (1 - self.fund.product.guarantee_charge) ** prospects.terms
        )
        ahead = (prospects.claims / unlapsed).T @ (1 + rate) ** -prospects.terms
        due = (groups.actual.deaths + groups.actual.maturities)[DUE, date.year, rows, None]
        at_risk = np.maximum(groups.in_force[EARLY, date.year, rows, None] - ahead, 0.0)
        return (bonus * (ahead + due)).sum(axis=0), (bonus * at_risk).sum(axis=0)


@attrs.frozen(eq=False)
class StressedWithProfitsBook:
    """On a solvency basis. Its capital and risk margin do not diversify with the office's."""

    name: str
    fund: RingFencedFund
    rules: SolvencyBasis
    own_patterns: Amounts
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    @property
    def patterns(self) -> Amounts:
        return Amounts()

    def projection(
        self, scenarios: Scenarios, following: Mapping[str, Floats] | None = None
    ) -> FundProjection:
        shocks = interest_shocks(self.rules.interest, self.rules.volatility_adjustment)
        return FundProjection(self.fund, self.fund.bonds.on(scenarios), shocks, following)

    def unstressed_figures(self, scenarios: Scenarios) -> dict[str, Floats]:
        projection = self.projection(scenarios).run()
        return figures_of(projection, np.maximum(_guaranteed(projection), 0.0))

    def on(self, scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks) -> LineOnBlock:
        rules, projection = self.rules, self.projection(scenarios)
        risks, held = rules.asset_risks(projection.scenarios, bonds=self.fund.bonds), set[str]()
        own: dict[str, Floats] = defaultdict(partial(np.zeros, scenarios.rpi.shape))
        for date in projection.dates():
            stresses = FundStresses(projection, date, rules.life)
            for name, by_group in stresses.for_risk_margin().items():
                own[name][date.year] = by_group.sum(axis=0)
            own["gross_basic"][date.year], own["net_basic"][date.year] = stresses.basic_scr(
                rules, risks
            )
            held.update(date.mix)
        paths, (interest, surplus) = projection.paths, shareholders_interest(projection)
        guaranteed = _guaranteed(projection)
        discretionary = paths["best_estimate"] - guaranteed
        by_size = rules.operational.by_size(
            own["premiums"], lagged(own["premiums"]), paths["best_estimate"]
        )
        capital = {
            "basic": own["gross_basic"],
            "operational": rules.operational.charge(own["gross_basic"], by_size, 0.0),
            "absorbed": loss_absorbed(own["gross_basic"], own["net_basic"], discretionary),
        }
        scr = capital["basic"] + capital["operational"] - capital["absorbed"]
        margin = risk_margin(
            rules, [RunOff(Amounts(own), self.own_patterns)], scenarios, scenarios.years
        )
        counted = np.minimum(surplus, margin + scr)
        amounts = Amounts(
            {f"ring_fenced.{name}": charge for name, charge in (capital | {"total": scr}).items()},
            best_estimate=-interest,
            ring_fenced_assets=paths["assets"],
            ring_fenced_best_estimate=paths["best_estimate"] + interest,
            ring_fenced_margin=margin,
            estate_counted=counted,
            restriction=surplus - counted,
            guaranteed=guaranteed,
            discretionary=discretionary,
            at_risk=own["at_risk"],
        )
        figures = figures_of(
            projection,
            np.maximum(guaranteed, 0.0),
            notional_scr=scr,
            risk_margin=margin,
            discretionary_benefits=discretionary,
        )
        notes = tuple(risks.notes(sorted(held), f"{self.name}: the fund's"))
        return LineOnBlock(
            (), lambda _: amounts, partial(office_flows, projection), notes, figures=figures
        )


def _guaranteed(projection: FundProjection) -> Floats:
    return np.minimum(projection.paths["guaranteed_benefits"], projection.paths["best_estimate"])


def patterns_of(fund: RingFencedFund, stressing: Stressing) -> Amounts:
    """How the fund's life risks run off if all its assets earn the forward rates.

    The mix and the bonus stay as they open, so that later business has no bearing on today's.
    """
    groups, dates = fund.groups, stressing.years + 1
    forward = forward_scenarios(stressing.market, int(groups.last_year.max()))
    assets = {*fund.basis.volatility, *forward.assets}
    returns, yields = (
        dict.fromkeys(assets, forward.returns["cash"]),
        dict.fromkeys(assets, forward.yields["gilts"]),
    )
    forward = attrs.evolve(forward, returns=returns, yields=yields | dict(forward.yields))
    opening = next(FundProjection(attrs.evolve(fund, price=None), forward, UNSHOCKED).dates())
    steady = attrs.evolve(
        fund.product,
        fund={asset: float(np.mean(share)) for asset, share in opening.mix.items()},
        bonus=fund.product.bonus.current_rate,
        estate_limit=None,
    )
    projection = FundProjection(attrs.evolve(fund, product=steady), forward, UNSHOCKED)
    patterns: dict[str, Floats] = defaultdict(partial(np.zeros, (1, dates, LONGEST_RUN_OFF)))
    for date in projection.dates():
        earlier = np.arange(max(date.year + 1 - LONGEST_RUN_OFF, 0), min(date.year + 1, dates))
        was_in_force = groups.first_year[date.rows] < earlier[:, None]
        for name, amounts in (
            FundStresses(projection, date, stressing.life).for_risk_margin().items()
        ):
            patterns[name][0, earlier, date.year - earlier] = was_in_force @ amounts[:, 0]
    return Amounts(patterns)


def at_time_0(opening: Opening, assets: Iterable[str]) -> Scenarios:
    """One scenario of no years, on the opening curves."""
    nothing = np.zeros((1, 1))
    nominal, real = (
        FactorCurves((nothing,), partial(_log_discount, opening, link), lambda _: [0.0])
        for link in ("fixed", "prices")
    )
    yields = {asset: (real if asset == "index_linked" else nominal).spot(15.0) for asset in assets}
    return Scenarios(
        rpi=nothing + 1,
        returns=dict.fromkeys(assets, nothing),
        yields=yields,
        nominal_curves=nominal,
        real_curves=real,
    )


def _log_discount(opening: Opening, link: str, date: Amount, term: Amount) -> Floats:
    terms = np.asarray(term + 0.0 * date)
    return opening.log_discount(link, terms.ravel()).reshape(terms.shape)
