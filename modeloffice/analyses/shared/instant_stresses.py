"""The solvency balance sheet at time 0, and just after each instant stress."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.shared.solvency import OpeningSolvency
from modeloffice.analyses.shared.solvency_settings import InstantStress
from modeloffice.arrays import Amount
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.liabilities import Liabilities
from modeloffice.bases.opening import Opening
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.bases.solvency.lines import stress_together
from modeloffice.bases.solvency.requirement import SolvencyRequirement
from modeloffice.bases.solvency.stressing import RateChange, Shift
from modeloffice.bases.unit_linked.line import PEPLine
from modeloffice.errors import at
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.limits import MAX_AGE
from modeloffice.notes import cautions
from modeloffice.office.office import Office
from modeloffice.office.projection import OfficeProjector
from modeloffice.office.results import OPENING_COLUMNS
from modeloffice.scenarios.curves.bonds import CORPORATE, LINKS
from modeloffice.scenarios.curves.curve import Curve
from modeloffice.scenarios.curves.evolving import forward_curves
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.diagnostics.drift import unstressed
from modeloffice.scenarios.paths import Scenarios
from modeloffice.studies.study import Study
from modeloffice.workers import Workers

USUAL_STRESSES = (
    InstantStress(name="Equities fall by 30%", equity_fall=0.3),
    InstantStress(name="Property falls by 20%", property_fall=0.2),
    InstantStress(name="Interest rates rise by 1 point", rates=0.01),
    InstantStress(name="Interest rates fall by 1 point", rates=-0.01),
    InstantStress(name="Credit spreads widen by 1 point", spreads=0.01),
    InstantStress(name="Expected inflation rises by 1 point", inflation=0.01),
    InstantStress(name="People live longer: death rates fall by 10%", mortality_factor=0.9),
    InstantStress(name="Lapse rates double", lapse_factor=2),
    InstantStress(name="Expenses rise by 10%", expense_factor=1.1),
)
_MEASURES = ("best_estimate", "risk_margin", "own_funds", "scr", "cover")
_WHOLE_TERMS = np.arange(1.0, MAX_AGE + 1)


def stresses_of(study: Study) -> list[InstantStress]:
    """The usual ones, the study's own, and any that its scenarios have."""
    settings, own = study.settings.given("solvency"), study.settings.scenarios.stress
    stresses = [*USUAL_STRESSES * settings.usual_stresses, *settings.stresses]
    if own:
        with at("scenarios.stress"):
            changes = {
                "equity_fall": own.equity_fall,
                "rates": own.yields,
                "inflation": own.inflation,
            }
            stresses.append(InstantStress(name="The scenarios' stress, at once", **changes))
    return stresses


@attrs.frozen(eq=False, slots=False)
class Today:
    """A closed office at time 0, on the market's curves."""

    office: Office
    scenarios: Scenarios
    """One, of no years."""
    horizon: int

    @classmethod
    def of(cls, study: Study) -> "Today":
        office = attrs.evolve(cast(Office, study.investor()), closed=True)
        first = unstressed(study.scenarios()).block(0, 1).first_years(0)
        return cls(office, first, study.settings.years).on(study.todays_market())

    def on(self, market: Market) -> "Today":
        curves = {"nominal_curves": market.nominal, "real_curves": market.real}
        forward: dict[str, Any] = {name: forward_curves(curve, 0) for name, curve in curves.items()}
        return Today(
            attrs.evolve(self.office, market=market),
            attrs.evolve(self.scenarios, **forward),
            self.horizon,
        )

    @property
    def basis(self) -> SolvencyBasis:
        return cast(SolvencyBasis, self.office.statutory)

    @property
    def opening(self) -> Opening:
        """What each policy is valued on."""
        return self.basis.stressing(self.office.valuation(0)).opening

    @cached_property
    def lines(self) -> list[Liabilities]:
        return self.office.liabilities_by_line(self.scenarios)

    @cached_property
    def projector(self) -> OfficeProjector:
        return self.office.projector_of(Liabilities.total(self.lines), self.scenarios)

    @cached_property
    def mix(self) -> dict[str, float]:
        chosen = self.projector.opening_mix(self.office.strategy, self.horizon)
        return {asset: _one(share) for asset, share in chosen.items()}

    @cached_property
    def sheet(self) -> BalanceSheet:
        return self.projector.requirement.sheet(0, self.projector.unmixed_opening.assets, self.mix)

    @cached_property
    def solvency(self) -> OpeningSolvency:
        projector, sheet = self.projector, self.sheet
        shares = zip(self.lines, projector.requirement.by_line(self.lines, self.mix), strict=True)
        rows = [
            map(_one, (reserve, x.realistic_reserve, margin)) for x, (reserve, margin) in shares
        ]
        by_line = pd.DataFrame(rows, list(self.office.lines_by_name()), OPENING_COLUMNS)
        figures = {name: _one(x) for name, x in {"assets": sheet.assets, **sheet.figures}.items()}
        lines = zip(by_line.index, self.lines, strict=True)
        funds = {
            line: {name: _one(x) for name, x in each.figures.items()}
            for line, each in lines
            if each.figures
        }
        return OpeningSolvency(
            figures, {name: _one(x) for name, x in sheet.charges.items()}, by_line, funds
        )

    @property
    def notes(self) -> tuple[str, ...]:
        projector, books = self.projector, self.office.books(0).values()
        return (
            *self.solvency.notes(),
            *cautions(note for book in books for note in book.notes),
            *projector.liabilities.notes,
            *projector.requirement.notes(self.mix),
        )

    def after_each(self, stresses: Sequence[InstantStress], workers: Workers) -> pd.DataFrame:
        """A row for the opening position, and one for each stress."""
        afters = [self._after(stress) for stress in stresses]
        stressings = [
            stressing
            for today in (self, *(after.today for after in afters))
            for stressing in today.basis.stressings(today.office.valuation(0))
        ]
        stress_together(self.office.lines, stressings, workers)
        rows = [_row("No stress", self.sheet)]
        rows += Workers(1, workers.progress).map(_After.row, afters, "Instant stresses")
        frame = pd.DataFrame(rows)
        changes = {
            f"{name}_change": frame[name] - frame[name][0] for name in ("own_funds", "scr", "cover")
        }
        return frame.assign(**changes)

    def _after(self, stress: InstantStress) -> "_After":
        office, moved = self.office, _Repricing(self, stress)
        funds = (line.product.fund for line in office.lines if isinstance(line, PEPLine))
        rates = RateChange(deaths=stress.mortality_factor, lapses=stress.lapse_factor)
        with at(_place(stress)):
            in_funds = {x: moved.price(BondClasses(), x) for fund in funds for x in fund if fund[x]}
            shift = Shift(
                rates=rates, expenses=stress.expense_factor, prices=in_funds, repricing=moved
            )
            office = attrs.evolve(
                office, statutory=self.basis.shifted(shift), bonds=moved.bonds(office.bonds)
            )
            credit = self.scenarios.credit
            wider = credit and attrs.evolve(credit, spread=credit.spread + stress.spreads)
            after = Today(office, attrs.evolve(self.scenarios, credit=wider), self.horizon)
            return _After(after.on(moved.market), moved)


@attrs.frozen(eq=False)
class _After:
    today: Today
    moved: "_Repricing"

    def row(self) -> dict[str, Any]:
        """The assets are not rebalanced, and everything is valued and stressed afresh."""
        before, stress = self.moved.today, self.moved.stress
        with at(_place(stress)):
            prices = partial(self.moved.price, before.office.bonds)
            held = {asset: share * prices(asset) for asset, share in before.mix.items()}
            growth = sum(held.values())
            mix = {asset: share / growth for asset, share in held.items()}
            sheet = self.today.projector.requirement.sheet(0, before.sheet.assets * growth, mix)
        return _row(stress.name, sheet)


def _place(stress: InstantStress) -> str:
    return f'The stress "{stress.name}"'


@attrs.frozen(eq=False, slots=False)
class _Repricing:
    """What a stress does to the assets of the office, or of any fund."""

    today: Today
    stress: InstantStress

    @cached_property
    def market(self) -> Market:
        return _moved(cast(Market, self.today.office.market), self.stress)

    def bonds(self, held: BondClasses) -> BondClasses:
        return held.repriced(self.market, self.stress.spreads)

    def price(self, held: BondClasses, asset: str) -> float:
        """Bonds that are not listed one by one go by their profile."""
        today, stress = self.today, self.stress
        if asset in held.listed:
            return float(
                self.bonds(held).listed[asset].values().sum() / held.listed[asset].values().sum()
            )
        scenarios = today.projector.scenarios if held.matching else held.on(today.scenarios)
        risks = today.basis.asset_risks(scenarios)
        if (risk := risks.risk_of(asset)) not in LINKS:
            return 1 - {"cash": 0.0, "property": stress.property_fall}.get(risk, stress.equity_fall)
        profile, is_corporate = risks.profile_of(asset), risk == CORPORATE
        terms, flows = (
            np.array(list(profile.flows)),
            np.array(list(map(_one, profile.flows.values()))),
        )
        growth = math.exp(_one(profile.force(scenarios.credit if is_corporate else None)))
        markets = cast(Market, today.office.market), self.market
        before, after = (market.curve_of(LINKS[risk]).discount(terms) for market in markets)
        before = before * growth**-terms
        after = after * (growth + stress.spreads * is_corporate) ** -terms
        invested = (
            cast(SolvencyRequirement, today.projector.requirement).assets.invested
            if held.matching
            else 1
        )
        return float(1 + (flows @ after / (flows @ before) - 1) * _one(invested))


def _one(amount: Amount) -> float:
    return float(np.ravel(amount)[0])


def _row(name: str, sheet: BalanceSheet) -> dict[str, Any]:
    return {
        "stress": name,
        "assets": _one(sheet.assets + sheet.figures.get("ring_fenced_assets", 0.0)),
        **{x: _one(sheet.figures[x]) for x in _MEASURES},
    }


def _moved(market: Market, stress: InstantStress) -> Market:
    if not (stress.rates or stress.inflation):
        return market
    terms = np.unique([*market.nominal.terms, *market.real.terms, *_WHOLE_TERMS])
    nominal = market.nominal.spot(terms)
    prices = (1 + nominal) / (1 + market.real.spot(terms)) + stress.inflation
    nominal = nominal + stress.rates
    return Market(Curve(terms, nominal), real_curve=Curve(terms, (1 + nominal) / prices - 1))
