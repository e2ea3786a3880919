"""The curves that scenarios start on, beside today's market."""

import attrs
import numpy as np

from modeloffice.errors import InputError
from modeloffice.notes import Caution, listed
from modeloffice.scenarios.curves.curve import LONGEST_TERM, Curve
from modeloffice.scenarios.curves.market import Market
from modeloffice.scenarios.diagnostics.drift import unstressed
from modeloffice.scenarios.paths import ScenarioSource

_TERMS = np.arange(1, 12 * LONGEST_TERM + 1) / 12
_COMPARED = (1, 10, 30)
_SMALL_GAP = 0.0005


def opening_curve(source: ScenarioSource, link: str) -> Curve:
    """That of the first scenario."""
    spots = unstressed(source).block(0, 1).curves(link).spot(_TERMS[:, None], 0)[:, 0]
    return Curve(_TERMS, spots)


def market_at_start(source: ScenarioSource) -> Market:
    """Where the scenarios have no real rates, it takes the usual inflation and says so."""

    def named(link: str) -> Curve:
        return attrs.evolve(opening_curve(source, link), origin="the scenarios at time 0")

    nominal = named("fixed")
    try:
        return Market(nominal, real_curve=named("prices"))
    except InputError:
        return Market(nominal)


def gap_cautions(source: ScenarioSource, market: Market) -> tuple[str, ...]:
    gaps = []
    for link, kind, today in (("fixed", "", market.nominal), ("prices", " real", market.real)):
        try:
            start = opening_curve(source, link)
        except InputError:  # Whatever needs such rates says that there are none.
            continue
        term = max(_COMPARED, key=lambda term: abs(start.spot(term) - today.spot(term)))
        if abs(start.spot(term) - today.spot(term)) > _SMALL_GAP:
            rates = f"{start.spot(term):.2%} against {today.spot(term):.2%}"
            gaps.append(f"the {term}-year{kind} rate is {rates}")
    if not gaps:
        return ()
    return (
        Caution(
            f"The scenarios do not start on [market]: {listed(gaps)}. Reserves and returns follow "
            'the scenarios. The model "market" starts on it exactly.'
        ),
    )
