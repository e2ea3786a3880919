"""A reader's words for a setting and its value. Most keys need only their underscores removed."""

import datetime
from collections.abc import Sequence
from typing import Any

from modeloffice.reports.blocks import Format
from modeloffice.reports.formats import as_text, is_number
from modeloffice.studies.definitions.departures import Setting
from modeloffice.tables.dates import written_out

_WILKIE_SERIES = {
    "Q": "inflation",
    "Y": "dividend yield",
    "D": "dividend growth",
    "C": "long gilt yield",
    **dict.fromkeys("BK", "cash yield against gilts"),
    **dict.fromkeys(("R", "IL"), "real yield"),
    "Z": "rental yield",
    "E": "rental growth",
    "J": "pay growth",
}
_WILKIE_ROLES = {
    "MU": "mean",
    **dict.fromkeys(("A", "A1"), "persistence"),
    "A2": "persistence, two years on",
    "A3": "persistence, three years on",
    "SD": "yearly deviation",
    "W": "effect of inflation",
    "X": "effect of this year's inflation",
    "D": "weight of the latest inflation",
    "M": "smoothed inflation",
    "E": "last shock",
    "Y": "effect of the dividend yield",
    "B": "effect of its last shock",
    "BC": "effect of the gilt yield",
    "BZ": "effect of the rental yield",
    "MIN": "floor",
}
_WORDS = {
    **{
        letter + code: f"{series}: {role}"
        for letter, series in _WILKIE_SERIES.items()
        for code, role in _WILKIE_ROLES.items()
    },
    "B": "effect of last year's inflation on its variance",
    "age_rating": "years added to the age",
    "annuity": "yearly annuity",
    "antithetic": "drawn in opposite pairs",
    "breach_years": "years over which the SCR is watched",
    "closed": "closed to new business",
    "count": "number",
    "curve": "yield curve",
    "default": "charge for counterparty default",
    "concentration": "charge for concentration",
    "currency": "charge for currency risk",
    "draft": "placeholder assumptions",
    "equity": "equities",
    "experience": "actual over assumed",
    "factor": "share of the table",
    "female_smoker_table": "table for women who smoke",
    "female_table": "table for women",
    "frequency": "payments a year",
    "from_year": "first policy year",
    "improvement": "yearly improvement",
    "in_force": "business in force",
    "index_linked": "index-linked gilts",
    "initial_assets": "opening assets",
    "initial_funding_level": "opening funding level",
    "initial_margin": "opening margin over reserves",
    "lapses": "yearly lapses",
    "live_longer": "extra years of life",
    "max_breach": "highest chance of falling below the SCR",
    "max_ruin": "highest chance of ruin",
    "mcr": "MCR",
    "mcr_floor": "floor of the MCR",
    "mfr": "MFR",
    "min_cover": "least cover",
    "mix": "asset mix",
    "model": "economic model",
    "new_business": "new policies a year",
    "paid_up": "share of the paid-up value",
    "realistic": "realistic basis",
    "regulators_curve": "the curve is the regulator's",
    "reinvest_in": "dividends reinvested in",
    "seed": "seed of the random numbers",
    "smoker_table": "table for smokers",
    "statutory": "statutory basis",
    "type_2_share": "share of equities of type 2",
    "ufr": "ultimate forward rate",
    "where": "rows taken",
    "with_va": "with a volatility adjustment",
    "years": "years projected",
}
_HOLD_RATES = ("mix", "fund", "safe", "returns", "yields", "volatility", "min_share", "max_share")
_LONGEST_VALUE = 600


def label(path: Sequence[str]) -> str:
    """Such as "premium basis: interest"."""
    parts = [part for part in path if part not in ("product", "model", "kind")]
    parts = parts or [part for part in path if part != "kind"] or list(path)
    return ": ".join(_WORDS.get(part, part.replace("_", " ")) for part in parts)


def holds_rates(setting: Setting) -> bool:
    is_table = isinstance(setting.value, dict) and setting.path[-1] in _HOLD_RATES
    return setting.is_rate or is_table or setting.path[-1] in ("lapses", "increases")


def number_format(value: Any, is_rate: bool) -> Format:
    if is_rate:
        return "rate"
    return "integer" if is_number(value) and abs(value) >= 10_000 and value % 1 == 0 else "general"


def value_in_words(value: Any, is_rate: bool = False) -> str:
    if isinstance(value, dict):
        text = ", ".join(
            f"{label([str(key)])} {value_in_words(x, is_rate)}"
            for key, x in value.items()
            if x not in (None, {}, [])
        )
    elif isinstance(value, list | tuple):
        text = ", ".join(value_in_words(x, is_rate) for x in value) or "none"
    elif isinstance(value, datetime.date):
        text = written_out(value)
    else:
        text = as_text(value, number_format(value, is_rate))
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
