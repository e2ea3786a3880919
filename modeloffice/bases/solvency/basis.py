"""The standard formula as an office's statutory basis.

Each of the `lines.py` stresses its policies once (`batches.py`), into `tables.py` that meet a block
of scenarios to give its `exposures.py`. With the risks of the `assets.py`, those make the
`requirement.py`, which gives a `sheet.py` at any date, by the `rules.py`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, ratio
from modeloffice.bases.liabilities import Liabilities, Valuation
from modeloffice.bases.regime import Regime
from modeloffice.bases.solvency.assets import RISKS, AssetRisks
from modeloffice.bases.solvency.discounting import RateShocks, interest_shocks
from modeloffice.bases.solvency.exposures import (
    Amounts,
    Exposures,
    LineOnBlock,
    RunOff,
    StressedBook,
)
from modeloffice.bases.solvency.lines import stress_together
from modeloffice.bases.solvency.requirement import SolvencyRequirement
from modeloffice.bases.solvency.rules import GIVEN_RISKS, USUAL, StandardFormula
from modeloffice.bases.solvency.stressing import Shift, Stressing
from modeloffice.bases.solvency.tables import BEST_ESTIMATE, values_of
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.investment.assets.classes import BondClasses
from modeloffice.library import published
from modeloffice.notes import Caution, listed
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.diagnostics.drift import unstressed
from modeloffice.scenarios.diagnostics.opening import market_at_start
from modeloffice.scenarios.paths import Scenarios, ScenarioSource
from modeloffice.workers import Workers

_FORCE_STEP = 1e-4


@attrs.frozen(eq=False)
class _Books:
    """A line's, with the volatility adjustment and without. They are one where there is none."""

    adjusted: StressedBook
    unadjusted: StressedBook

    @property
    def notes(self) -> tuple[str, ...]:
        return self.adjusted.notes

    @property
    def data_summary(self) -> Mapping[str, float]:
        return self.adjusted.data_summary


@attrs.frozen(kw_only=True, slots=False)
class SolvencyBasis(StandardFormula, Regime):
    """By default, Solvency UK. `load_basis("solvency-ii")` gives the EU's."""

    minimum_name: ClassVar[str] = "MCR"

    name: str = published(USUAL, "name")
    regulator: str = published(USUAL, "regulator")
    """Who publishes the yield curve."""
    regulators_curve: bool = False
    """Whether the study's curve is that one."""
    caution: str = ""
    """Something for page one to say of these rules."""
    volatility_adjustment: float = published(
        USUAL, "volatility_adjustment", checks.number(-0.02, 0.03, is_rate=True)
    )
    assets: Mapping[str, str] = attrs.field(factory=dict, hash=False)
    """What to stress an asset as, where it is not one of our classes."""

    @assets.validator
    def _check_risks(self, field: "attrs.Attribute[Any]", risks: Mapping[str, str]) -> None:
        for asset, risk in risks.items():
            if risk not in RISKS:
                raise SettingError(
                    f"assets.{asset}", f'"{risk}" is not known. {suggest(risk, RISKS)}'
                )

    @property
    def shift(self) -> Shift:
        return Shift()

    def shifted(self, shift: Shift) -> "SolvencyBasis":
        """The same rules, for a valuation just after something has changed."""
        fields = {x.name: getattr(self, x.name) for x in attrs.fields(SolvencyBasis)}
        return _Shifted(**fields, own_shift=shift)

    @property
    def in_words(self) -> str:
        adjustment = self.volatility_adjustment
        with_va = (
            f"a volatility adjustment of {adjustment:.2%}"
            if adjustment
            else "no volatility adjustment"
        )
        return (
            f"Solvency is by the standard formula of {self.name}, with {with_va} added and no "
            "matching adjustment. Expenses are all by policy, with no fixed overhead. This models "
            "the rules, and is not a regulatory return."
        )

    def notes(self, market: Market | None = None) -> tuple[str, ...]:
        return tuple(map(Caution, self._notes(market)))

    def check(self, market: Market | None) -> None:
        if (
            market
            and (included := market.nominal.volatility_adjustment)
            and self.volatility_adjustment
        ):
            raise SettingError(
                "office.statutory.volatility_adjustment",
                f"the yield curve has one of {included:.2%} in it already. Use a curve with none, "
                "or set this to 0.",
            )

    def _notes(self, market: Market | None) -> Iterator[str]:
        if market and (included := market.nominal.volatility_adjustment):
            yield (
                f"The yield curve includes a volatility adjustment of {included:.2%}, so the "
                "shocks and the risk margin have it too. To follow the rules, use a curve with "
                "none and set volatility_adjustment."
            )
        if not self.regulators_curve:
            yield (
                f"The yield curve is not known to be {self.regulator}'s own, which the rules "
                "require. If it is, set office.statutory.regulators_curve = true."
            )
        if missing := [name for name in GIVEN_RISKS if name not in self.given]:
            yield (
                f"The SCR has nothing for {listed(missing)} risk, which is not worked out. Give "
                "each as an amount under office.statutory, or as 0."
            )
        if self.caution:
            yield self.caution

    def opening_market(self, source: ScenarioSource) -> Market:
        model = getattr(unstressed(source), "model", None)
        self.check(model and model.opening_market)
        return market_at_start(source)

    def stressing(self, valuation: Valuation, adjusted: bool = True) -> Stressing:
        if valuation.market is None:
            raise InputError(
                f"{self.name} needs the opening curves. Use office.starting_on(scenarios)."
            )
        return Stressing(
            years=valuation.years,
            new_business_years=valuation.new_business_years,
            market=valuation.market,
            volatility_adjustment=self.volatility_adjustment * adjusted,
            life=self.life,
            interest=self.interest,
            shift=self.shift,
            valuation=valuation,
        )

    def share_out(self, lines: Sequence[Any], valuation: Valuation, workers: Workers) -> None:
        stress_together(lines, self.stressings(valuation), workers)

    def stressings(self, valuation: Valuation) -> list[Stressing]:
        """With the volatility adjustment, and without."""
        return [self.stressing(valuation, adjusted) for adjusted in (True, False)]

    def book(self, line: Any, valuation: Valuation) -> _Books:
        if not hasattr(line, "stressed_book"):
            raise InputError(
                f"{line.name}: its reserves are from the user's own script, so {self.name} cannot "
                "stress it, and it cannot be counted as free of risk. Write it as a LifeProduct, "
                'or use statutory = "statutory".'
            )
        book = line.stressed_book(self.stressing(valuation))
        if isinstance(book, _Books):  # The office is prepared.
            return book
        plain = (
            line.stressed_book(self.stressing(valuation, False))
            if self.volatility_adjustment
            else book
        )
        return _Books(book, plain)

    def liabilities(self, books: Sequence[_Books], scenarios: Scenarios) -> list[Liabilities]:
        adjusted, shocks = (
            [x.adjusted for x in books],
            interest_shocks(self.interest, self.volatility_adjustment),
        )
        funds = self.asset_risks(scenarios)
        lines = unadjusted = _valued(adjusted, scenarios, shocks, funds)
        if self.volatility_adjustment:
            unadjusted = _valued([x.unadjusted for x in books], scenarios, funds.shocks, funds)
        nudged = cache(
            partial(_valued, adjusted, scenarios, attrs.evolve(shocks, moves=_NUDGES), funds)
        )

        def term_weighted(number: int, best: Floats, power: int) -> Floats:
            if not power:
                return best
            higher, lower = (nudged()[number][1][name] + 0 * best for name in _NUDGES)
            weighted: Floats = (lower - higher) / 2 if power == 1 else lower + higher
            return weighted / _FORCE_STEP**power

        found = []
        for number, (line, amounts) in enumerate(lines):
            best, flows = amounts[BEST_ESTIMATE] + np.zeros(scenarios.rpi.shape), line.cash_flows()
            scenarios.refuse(~np.isfinite(best), "the best estimate is too large to hold")
            exposures = Exposures(
                amounts, (RunOff(unadjusted[number][1], books[number].unadjusted.patterns),)
            )
            weighted = partial(term_weighted, number, best)
            found.append(
                Liabilities(
                    flows.totals,
                    best,
                    exposures,
                    weighted,
                    line.notes,
                    line.outgo_ahead,
                    flows.late,
                    line.figures,
                )
            )
        return found

    def asset_risks(self, scenarios: Scenarios, **office: Any) -> AssetRisks:
        return AssetRisks(
            scenarios=scenarios,
            shocks=interest_shocks(self.interest),
            spread=self.spread,
            falls=self.falls,
            risks=self.assets,
            **office,
        )

    def requirement(
        self, liabilities: Liabilities, scenarios: Scenarios, bonds: BondClasses
    ) -> SolvencyRequirement:
        moving = np.vstack([liabilities.early_cash_flow[:1], -liabilities.late_cash_flow[:-1]])
        invested = 1 + ratio(moving, liabilities.realistic_reserve, 0.0)
        assets = self.asset_risks(scenarios, bonds=bonds, invested=invested.clip(0, 2))
        return SolvencyRequirement(self, liabilities, scenarios, assets)


@attrs.frozen(kw_only=True, slots=False)
class _Shifted(SolvencyBasis):
    own_shift: Shift

    @property
    def shift(self) -> Shift:
        return self.own_shift


def _with_force(force: float, terms: Floats, spots: Floats) -> Floats:
    return (1 + spots) * math.exp(force) - 1


_NUDGES = {"higher": partial(_with_force, _FORCE_STEP), "lower": partial(_with_force, -_FORCE_STEP)}
"""Small moves, whose effects give the best estimate weighted by term."""


def _valued(
    books: Sequence[StressedBook], scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks
) -> list[tuple[LineOnBlock, Amounts]]:
    lines = [book.on(scenarios, shocks, funds) for book in books]
    with np.errstate(over="ignore", invalid="ignore"):  # The caller refuses what overflowed.
        values = values_of([(x.outgo, x.other_values) for x in lines], scenarios, shocks)
        return [(line, line.amounts(own)) for line, own in zip(lines, values, strict=True)]
