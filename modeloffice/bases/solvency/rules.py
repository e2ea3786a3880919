"""The standard formula's figures, and the formulae that need nothing else.

The library's `solvency-uk` gives each figure's meaning and article. A large search compiles the
formulae that the assets bear on as they stand, so those hold no dictionaries.
"""

from collections.abc import Callable, Container, Iterator, Mapping
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount, Floats
from modeloffice.bases.solvency.aggregation import NIL, Weights, aggregated, charge_for, is_nil
from modeloffice.errors import SettingError
from modeloffice.library import library_definitions, published
from modeloffice.notes import Caution, listed

LAPSE_STRESSES = ("lapse_up", "lapse_down", "lapse_mass")

USUAL = "solvency-uk"
GIVEN_RISKS = ("default", "currency", "concentration")
_a_correlation = checks.number(-1, 1)
_shares = checks.each(checks.share)


def _figure(key: str, validator: Any = checks.share) -> Any:
    return published(USUAL, key, validator)


def _list(key: str, validator: Any = _shares) -> Any:
    return published(USUAL, key, validator, converter=tuple)


def _check_sizes(settings: Any, first: str, lists: Mapping[str, tuple[float, ...]]) -> None:
    points = getattr(settings, first)
    if not points or (np.diff(points) <= 0).any():
        raise SettingError(first, "give at least one, and each above the last.")
    for key, values in lists.items():
        if len(values) != len(points):
            problem = f"there are {len(values)}, for {len(points)} {first}. Give one for each."
            raise SettingError(key, problem)


class Correlations:
    """Each field is that of two risks. Any other pair has none."""

    def among(self, risks: Container[str]) -> Iterator[tuple[str, str, float]]:
        """Each pair of them that has one."""
        for pair, correlation in attrs.asdict(self).items():  # type: ignore[arg-type]
            one, other = pair.split("_with_")
            if correlation and one in risks and other in risks:
                yield one, other, correlation

    def combined(self, charges: Mapping[str, Amount]) -> Amount:
        """The root of the sum of all the charges' products. One that is left out is nil."""
        return aggregated(tuple(charges.values()), _weights(self, tuple(charges)))


@lru_cache(maxsize=64)
def _weights(correlations: Correlations, risks: tuple[str, ...]) -> Weights:
    pairs = {frozenset(pair): 2.0 * x for *pair, x in correlations.among(risks)}
    nil = cast(float, NIL)
    return tuple(tuple(pairs.get(frozenset((a, b)), nil) for b in risks) for a in risks)


def _pair(key: str) -> Any:
    return _figure(key, _a_correlation)


@attrs.frozen(kw_only=True)
class LifeCorrelations(Correlations):
    mortality_with_longevity: float = _pair("life.correlations.mortality_with_longevity")
    mortality_with_expense: float = _pair("life.correlations.mortality_with_expense")
    mortality_with_lapse: float = _pair("life.correlations.mortality_with_lapse")
    mortality_with_catastrophe: float = _pair("life.correlations.mortality_with_catastrophe")
    longevity_with_expense: float = _pair("life.correlations.longevity_with_expense")
    longevity_with_lapse: float = _pair("life.correlations.longevity_with_lapse")
    longevity_with_catastrophe: float = _pair("life.correlations.longevity_with_catastrophe")
    expense_with_lapse: float = _pair("life.correlations.expense_with_lapse")
    expense_with_catastrophe: float = _pair("life.correlations.expense_with_catastrophe")
    lapse_with_catastrophe: float = _pair("life.correlations.lapse_with_catastrophe")


class MarketLosses(NamedTuple):
    """Of own funds under each shock, and the amounts given for the last two risks."""

    interest_up: Amount = NIL
    interest_down: Amount = NIL
    equity_type_1: Amount = NIL
    equity_type_2: Amount = NIL
    property: Amount = NIL
    spread: Amount = NIL
    currency: Amount = NIL
    concentration: Amount = NIL


class MarketCharges(NamedTuple):
    """Ready to add up. Only the worse of the two moves in interest rates has one."""

    concentration: Amount
    currency: Amount
    interest_up: Amount
    spread: Amount
    property: Amount
    equity: Amount
    interest_down: Amount


@attrs.frozen(kw_only=True)
class MarketCorrelations(Correlations):
    interest_down_with_equity: float = _pair("market.correlations.interest_down_with_equity")
    interest_down_with_property: float = _pair("market.correlations.interest_down_with_property")
    interest_down_with_spread: float = _pair("market.correlations.interest_down_with_spread")
    interest_down_with_currency: float = _pair("market.correlations.interest_down_with_currency")
    interest_up_with_currency: float = _pair("market.correlations.interest_up_with_currency")
    equity_with_property: float = _pair("market.correlations.equity_with_property")
    equity_with_spread: float = _pair("market.correlations.equity_with_spread")
    equity_with_currency: float = _pair("market.correlations.equity_with_currency")
    property_with_spread: float = _pair("market.correlations.property_with_spread")
    property_with_currency: float = _pair("market.correlations.property_with_currency")
    spread_with_currency: float = _pair("market.correlations.spread_with_currency")

    @cached_property
    def weights(self) -> Weights:
        return _weights(self, MarketCharges._fields)


@attrs.frozen(kw_only=True)
class BasicCorrelations(Correlations):
    market_with_life: float = _pair("correlations.market_with_life")
    market_with_default: float = _pair("correlations.market_with_default")
    life_with_default: float = _pair("correlations.life_with_default")

    @cached_property
    def weights(self) -> Weights:
        return _weights(self, ("default", "life", "market"))

    def basic(self, market: Amount, life: Amount, default: Amount) -> Amount:
        """The basic SCR."""
        return aggregated((default, life, market), self.weights)


@attrs.frozen(kw_only=True)
class LifeRules:
    mortality: float = _figure("life.mortality")
    longevity: float = _figure("life.longevity")
    expense: float = _figure("life.expense")
    expense_inflation: float = _figure("life.expense_inflation", checks.charge)
    lapse_up: float = _figure("life.lapse_up")
    lapse_down: float = _figure("life.lapse_down")
    most_lapse_fall: float = _figure("life.most_lapse_fall")
    mass_lapse: float = _figure("life.mass_lapse")
    catastrophe: float = _figure("life.catastrophe", checks.number(0, 0.05, is_rate=True))
    correlations: LifeCorrelations = checks.part(LifeCorrelations)

    def charges(self, rises: Mapping[str, Amount]) -> dict[str, Amount]:
        """From the rise in the best estimate under each stress."""
        lapses = {name: rises[name] for name in LAPSE_STRESSES}
        charges = {name: rises[name] for name in ("mortality", "longevity", "expense")}
        charges |= {
            "lapse": reduce(np.maximum, lapses.values()),
            "catastrophe": rises["catastrophe"],
        }
        return charges | lapses | {"total": self.correlations.combined(charges)}


@attrs.frozen(kw_only=True)
class InterestRules:
    terms: tuple[float, ...] = _list("interest.terms", checks.each(checks.positive))
    up: tuple[float, ...] = _list("interest.up")
    down: tuple[float, ...] = _list("interest.down")
    least_rise: float = _figure("interest.least_rise", checks.charge)

    def __attrs_post_init__(self) -> None:
        _check_sizes(self, "terms", {"up": self.up, "down": self.down})

    def raised(self, terms: Floats, spots: Floats) -> Floats:
        rise = np.interp(terms, self.terms, self.up) * np.abs(spots)
        raised: Floats = spots + np.maximum(rise, self.least_rise)
        return raised

    def lowered(self, terms: Floats, spots: Floats) -> Floats:
        lowered: Floats = spots - np.interp(terms, self.terms, self.down) * np.maximum(spots, 0.0)
        return lowered


@attrs.frozen(kw_only=True)
class MarketRules:
    equity_type_1: float = _figure("market.equity_type_1")
    equity_type_2: float = _figure("market.equity_type_2")
    equity_correlation: float = _figure("market.equity_correlation", _a_correlation)
    property: float = _figure("market.property")
    correlations: MarketCorrelations = checks.part(MarketCorrelations)

    def charges(self, losses: Mapping[str, Amount]) -> dict[str, Amount]:
        """From the loss of own funds under each shock, and any amounts given for other risks."""
        each = MarketLosses(**losses)
        parts = self.parts(each)
        charges = {
            "interest": parts.interest_up + parts.interest_down,
            **{name: getattr(parts, name) for name in ("equity", "property", "spread")},
            **{name: getattr(parts, name) for name in losses if name in GIVEN_RISKS},
            "interest_up": charge_for(each.interest_up),
            "interest_down": charge_for(each.interest_down),
            "total": self.total(parts),
        }
        return {name: 0.0 if is_nil(charge) else charge for name, charge in charges.items()}

    def parts(self, losses: MarketLosses) -> MarketCharges:
        interest = charge_for(np.maximum(losses.interest_up, losses.interest_down))
        down = interest * np.less_equal(losses.interest_up, losses.interest_down)
        equity, second = charge_for(losses.equity_type_1), charge_for(losses.equity_type_2)
        if not is_nil(second):
            both = 2 * self.equity_correlation * second
            equity = np.sqrt((equity + both) * equity + second * second)
        return MarketCharges(
            concentration=charge_for(losses.concentration),
            currency=charge_for(losses.currency),
            interest_up=interest - down,
            spread=charge_for(losses.spread),
            property=charge_for(losses.property),
            equity=equity,
            interest_down=down,
        )

    def total(self, parts: MarketCharges) -> Amount:
        return aggregated(parts, self.correlations.weights)


@attrs.frozen(kw_only=True)
class SpreadCharge:
    """For each band of duration."""

    base: tuple[float, ...] = attrs.field(converter=tuple, validator=_shares)
    slope: tuple[float, ...] = attrs.field(converter=tuple, validator=_shares)


def _grade(name: str) -> Callable[[], SpreadCharge]:
    return lambda: SpreadCharge(**library_definitions("bases")[USUAL]["spread"][name])


@attrs.frozen(kw_only=True)
class SpreadRules:
    least_duration: float = _figure("spread.least_duration", checks.amount)
    band_starts: tuple[float, ...] = _list("spread.band_starts", checks.each(checks.amount))
    AAA: SpreadCharge = attrs.field(factory=_grade("AAA"))
    AA: SpreadCharge = attrs.field(factory=_grade("AA"))
    A: SpreadCharge = attrs.field(factory=_grade("A"))
    BBB: SpreadCharge = attrs.field(factory=_grade("BBB"))
    BB: SpreadCharge = attrs.field(factory=_grade("BB"))
    lower: SpreadCharge = attrs.field(factory=_grade("lower"))
    unrated: SpreadCharge = attrs.field(factory=_grade("unrated"))

    def __attrs_post_init__(self) -> None:
        grades = {k: x for k, x in attrs.asdict(self).items() if isinstance(x, dict)}
        lists = {f"{grade}.{k}": x for grade, both in grades.items() for k, x in both.items()}
        _check_sizes(self, "band_starts", lists)

    def loss(self, rating: str, duration: Amount) -> Floats:
        """The share of a corporate bond's value. The rating has no + or −."""
        charge: SpreadCharge = getattr(self, rating, self.lower)
        duration = np.maximum(duration, self.least_duration)
        band = np.maximum(np.searchsorted(self.band_starts, duration) - 1, 0)
        base, slope, start = (
            np.take(x, band) for x in (charge.base, charge.slope, self.band_starts)
        )
        loss: Floats = np.minimum(base + slope * (duration - start), 1.0)
        return loss


@attrs.frozen(kw_only=True)
class OperationalRules:
    most: float = _figure("operational.most")
    premiums: float = _figure("operational.premiums", checks.charge)
    usual_growth: float = _figure("operational.usual_growth", checks.multiple)
    best_estimate: float = _figure("operational.best_estimate", checks.charge)
    linked_expenses: float = _figure("operational.linked_expenses")

    def by_size(self, premiums: Amount, last_premiums: Amount, best_estimate: Amount) -> Amount:
        """On non-linked business, gross of reinsurance, before the cap."""
        growth = np.maximum(premiums - self.usual_growth * last_premiums, 0.0)
        on_reserves = self.best_estimate * np.maximum(best_estimate, 0.0)
        return np.maximum(self.premiums * (premiums + growth), on_reserves)

    def charge(self, basic: Amount, by_size: Amount, linked_expenses: Amount) -> Amount:
        return np.minimum(self.most * basic, by_size) + self.linked_expenses * linked_expenses


@attrs.frozen(kw_only=True)
class MinimumRules:
    least: float = _figure("mcr.least")
    most: float = _figure("mcr.most")
    non_linked: float = _figure("mcr.non_linked", checks.charge)
    linked: float = _figure("mcr.linked", checks.charge)
    guaranteed: float = _figure("mcr.guaranteed", checks.charge)
    discretionary: float = _figure("mcr.discretionary", checks.charge)
    at_risk: float = _figure("mcr.at_risk", checks.number(0, 0.05, is_rate=True))

    def linear(self, amounts: Mapping[str, Amount]) -> Amount:
        """From each kind of best estimate and the capital at risk, net of reinsurance."""
        factors = {x: getattr(self, x) for x in ("non_linked", "linked", "guaranteed", "at_risk")}
        factors["discretionary"] = -self.discretionary
        return sum(x * np.maximum(amounts.get(name, 0.0), 0.0) for name, x in factors.items())

    def within_corridor(self, linear: Amount, scr: Amount) -> Amount:
        return np.minimum(np.maximum(linear, self.least * scr), self.most * scr)


@attrs.frozen(kw_only=True)
class RiskMarginRules:
    cost: float = _figure("risk_margin.cost", checks.charge)
    taper: float = _figure("risk_margin.taper")
    floor: float = _figure("risk_margin.floor")

    def weights(self, years: int) -> Floats:
        """The cost of 1 of capital in each."""
        weights: Floats = self.cost * np.maximum(self.taper ** np.arange(years), self.floor)
        return weights

    def value(self, capital: Floats, discount: Floats) -> Floats:
        """From the capital 0, 1, 2… years on, and the discount factors for a year more."""
        margin: Floats = (self.weights(capital.shape[-1]) * capital) @ discount
        return margin


def loss_absorbed(gross_basic: Amount, net_basic: Amount, discretionary: Amount) -> Amount:
    """What cutting future bonuses takes off the SCR (Article 206)."""
    return np.maximum(np.minimum(gross_basic - net_basic, discretionary), 0.0)


_an_adjustment = checks.number(-0.13, 0.13, is_rate=True)


@attrs.frozen(kw_only=True, slots=False)
class StandardFormula:
    mcr_floor: float = _figure("mcr_floor", checks.amount)
    symmetric_adjustment: float = _figure("symmetric_adjustment", _an_adjustment)
    type_2_share: float = _figure("type_2_share")
    default: float | None = attrs.field(default=None, validator=checks.amount)
    """The charge for counterparty default at time 0. It and the next two are not worked out, and
    run off with the best estimate."""
    currency: float | None = attrs.field(default=None, validator=checks.amount)
    concentration: float | None = attrs.field(default=None, validator=checks.amount)
    life: LifeRules = checks.part(LifeRules)
    interest: InterestRules = checks.part(InterestRules)
    market: MarketRules = checks.part(MarketRules)
    spread: SpreadRules = checks.part(SpreadRules)
    correlations: BasicCorrelations = checks.part(BasicCorrelations)
    operational: OperationalRules = checks.part(OperationalRules)
    mcr: MinimumRules = checks.part(MinimumRules)
    risk_margin: RiskMarginRules = checks.part(RiskMarginRules)

    @property
    def given(self) -> dict[str, float]:
        """The charges that are given as amounts."""
        amounts = {name: getattr(self, name) for name in GIVEN_RISKS}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    @property
    def falls(self) -> dict[str, dict[str, float]]:
        """By shock, the share lost of each kind of asset that is not a bond."""
        market, share = self.market, self.type_2_share
        first, second = (
            x + self.symmetric_adjustment for x in (market.equity_type_1, market.equity_type_2)
        )
        return {
            "cash": {},
            "equity": {"equity_type_1": first * (1 - share)}
            | ({"equity_type_2": second * share} if share else {}),
            "equity_type_2": {"equity_type_2": second},
            "property": {"property": market.property},
        }

    def equity_notes(self) -> list[str]:
        words = [
            "the symmetric adjustment was left at nil (symmetric_adjustment)"
            * (not self.symmetric_adjustment),
            "all were taken to be listed in the OECD or EEA (type_2_share)"
            * (not self.type_2_share),
        ]
        return (
            [Caution(f"In the fall in equities, {listed(filter(None, words))}.")]
            if any(words)
            else []
        )

    def run_off_scr(self, amounts: Mapping[str, Amount]) -> Amount:
        """The life and operational SCR, whose cost is the risk margin. Premiums have no growth."""
        life, premiums = self.life.charges(amounts)["total"], amounts["premiums"]
        by_size = self.operational.by_size(premiums, premiums, amounts["gross"])
        return life + self.operational.charge(life, by_size, amounts["linked_expenses"])

    def minimum(self, linear: Amount, scr: Amount) -> Amount:
        """The MCR."""
        return np.maximum(self.mcr.within_corridor(linear, scr), self.mcr_floor)
