"""Redington's immunisation of an office at time 0 (Ong 1995, §2.2.2 and §6.2.2)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.errors import InputError, SettingError
from modeloffice.library import library_definitions
from modeloffice.limits import MAX_YEARS
from modeloffice.office.office import Office
from modeloffice.scenarios.curves.bonds import LINKS
from modeloffice.scenarios.paths import Scenarios, ScenarioSource

_NUDGE = 1e-5


@attrs.frozen(kw_only=True)
class Bond:
    """What a class of bonds is taken to hold. Coupons are yearly, and one has just been paid."""

    term: int | None = attrs.field(default=None, validator=checks.whole(1, MAX_YEARS))
    """Left out for an undated bond."""
    coupon: float | None = attrs.field(default=None, validator=checks.number(0, 0.4, is_rate=True))
    """By default, the yield, so that it stands at par."""

    def mean_term(self, rate: float, power: int = 1) -> float:
        """The discounted mean of the payments' terms, or of their squares."""
        if self.term is None:
            if rate <= 0:
                problem = f"an undated bond has no price at a yield of {rate:.2%}. Give it a term."
                raise SettingError("bonds", problem)
            return (1 + rate) / rate if power == 1 else (1 + rate) * (2 + rate) / rate**2
        terms = np.arange(1, self.term + 1)
        coupon = max(rate, 0) if self.coupon is None else self.coupon
        values = (coupon + (terms == self.term)) / (1 + rate) ** terms
        return float(values @ terms**power / values.sum())


@attrs.frozen(kw_only=True)
class HeldClass(Bond):
    """A class whose cash flows are known, from an asset list or the scenarios."""

    values: Mapping[int, float]
    """Today's value of the flow at each term."""

    @classmethod
    def of(cls, opening: Scenarios, asset: str) -> "HeldClass":
        curves, flows = opening.curves(LINKS[asset]), opening.profiles[asset].flows
        return cls(values={t: float((x * curves.discount(t))[0, 0]) for t, x in flows.items()})

    def mean_term(self, rate: float, power: int = 1) -> float:
        return sum(x * term**power for term, x in self.values.items()) / sum(self.values.values())


def _ongs_bonds() -> dict[str, Bond]:
    model = library_definitions("scenarios")["wilkie-1986"]
    linked = Bond(term=model["index_linked_term"], coupon=model["index_linked_coupon"])
    return {"gilts": Bond(), "index_linked": linked}


@attrs.frozen
class Immunisation:
    """On the realistic basis, for the business in force."""

    reserve: float
    mean_term: float
    """The discounted mean term of net outgo, in years."""
    convexity: float
    """The discounted mean of the squared terms."""
    mix: Mapping[str, float]
    """Assets equal to the reserve that move as it does with each yield. Cash may be negative."""
    asset_convexity: float
    bonds: Mapping[str, Bond]
    bond_terms: Mapping[str, float]
    """Each bond's discounted mean term."""

    @property
    def immunised(self) -> bool:
        """Redington's second condition: the assets are the more spread about the mean term."""
        return self.asset_convexity >= self.convexity


def immunise(
    office: Office, scenarios: ScenarioSource, bonds: Mapping[str, Bond] | None = None
) -> Immunisation:
    """At the first scenario's opening yields. Cash has a term of nil.

    Unless `bonds`, the office or the scenarios say otherwise, gilts are undated and index-linked
    gilts are as in `wilkie-1986`.
    """
    office, opening = office.ready_for(scenarios), scenarios.block(0, 1)
    liabilities = office.liabilities(opening)
    reserve = float(liabilities.realistic_reserve[0, 0])
    if not reserve > 0:
        raise InputError("The opening realistic reserve is not positive: nothing can be immunised.")
    held = office.bonds.on(opening, liabilities.outgo_ahead)
    own = {asset: HeldClass.of(held, asset) for asset in held.profiles}
    known: dict[str, Bond] = {**_ongs_bonds(), **own, **(bonds or {})}
    shares, terms, asset_convexity = {}, {}, 0.0
    for asset in dict.fromkeys((office.realistic.fixed_yield, office.realistic.real_yield)):
        if asset not in opening.yields:
            continue
        if asset not in known:
            raise SettingError("bonds", f'say what "{asset}" holds, such as {{ term = 15 }}.')
        rate = float(opening.yields[asset][0, 0])
        lower, higher = (_reserve_after(office, opening, asset, x) for x in (-_NUDGE, _NUDGE))
        terms[asset] = known[asset].mean_term(rate)
        shares[asset] = (lower - higher) / (2 * _NUDGE) * (1 + rate) / reserve / terms[asset]
        asset_convexity += shares[asset] * known[asset].mean_term(rate, 2)
    return Immunisation(
        reserve,
        float(liabilities.mean_term[0, 0]),
        float(liabilities.term_weighted_reserve(2)[0, 0]) / reserve,
        {"cash": 1 - sum(shares.values()), **shares},
        asset_convexity,
        {asset: known[asset] for asset in terms},
        terms,
    )


def _reserve_after(office: Office, opening: Scenarios, asset: str, change: float) -> float:
    moved: dict[str, Any] = {"yields": {**opening.yields, asset: opening.yields[asset] + change}}
    for key, its_yield in (("nominal_curves", "gilts"), ("real_curves", "index_linked")):
        if asset == its_yield and (curves := getattr(opening, key)):
            moved[key] = curves.plus(change)
    return float(office.liabilities(attrs.evolve(opening, **moved)).realistic_reserve[0, 0])
