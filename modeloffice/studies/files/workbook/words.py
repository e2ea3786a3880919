"""The plain words by which the sheet "Sensitivities" picks a setting."""

import re
from collections.abc import Sequence
from typing import Any

from modeloffice.errors import InputError, suggest
from modeloffice.studies.files.workbook.study_rows import LIVE_LONGER

_ALL = "all lines"
_AS_ASSUMED = " (100% = as assumed)"
_LEAST_LIKELY_MULTIPLE = 0.5
_OF_LINES = {
    "Death rates": "product.experience.mortality_factor",
    "Lapse rates": "product.experience.lapse_factor",
    "Expenses": "product.experience.expense_factor",
    "Renewal expenses": "product.experience.renewal_expense_factor",
    "New policies a year": "new_business",
}
KEYS = {
    LIVE_LONGER: "live_longer",
    **{
        f"{words}, {_ALL}{_AS_ASSUMED * key.endswith('_factor')}": f"business.*.{key}"
        for words, key in _OF_LINES.items()
    },
    "Yields rise by": "scenarios.stress.yields",
    "Inflation rises by": "scenarios.stress.inflation",
    "Equities fall by": "scenarios.stress.equity_fall",
    "Economic model": "scenarios.model",
    "Yield curve": "market.curve",
    "Implied inflation": "market.inflation",
    "Opening assets": "office.initial_assets",
    "Opening margin": "office.initial_margin",
    "Assets of the list (100% = as listed)": "assets.scale",
    "Bonds held: constant or matching": "assets.bonds",
    "Share in cash": "investment.mix.cash",
    "Share in gilts": "investment.mix.gilts",
    "Share in index-linked gilts": "investment.mix.index_linked",
    "Share in corporate bonds": "investment.mix.corporate_bonds",
    "Share in equities": "investment.mix.equity",
    "Share in property": "investment.mix.property",
    "Closed to new business": "office.closed",
    "Volatility adjustment": "office.statutory.volatility_adjustment",
    "Target cover for dividends": "office.dividends.target",
    "Fixed yearly dividend": "office.dividends.amount",
    "Share of surplus paid out": "office.dividends.payout",
    "Tax on profits": "office.tax.rate",
    "Risk tolerance": "shareholders.risk_tolerance",
}


def key_meant(text: str, lines: Sequence[str]) -> str:
    """From plain words or a dotted key. A line's name may stand in place of "all lines"."""
    if key := {_bare(words): key for words, key in KEYS.items()}.get(_bare(text)):
        return key
    words, _, name = (part.strip() for part in text.partition(","))
    of_line = {_bare(words): key for words, key in _OF_LINES.items()}.get(_bare(words))
    if of_line and name:
        named = (_plain(name), _plain(name.removesuffix(_AS_ASSUMED)))
        numbers = [n for n, line in enumerate(lines) if _plain(line) in named]
        if len(numbers) != 1:
            remedy = "Give each its own name." if numbers else suggest(name, [_ALL, *lines])
            raise InputError(f'"{name}" is not the name of one line. {remedy}')
        return f"business.{numbers[0]}.{of_line}"
    if re.fullmatch(r"[a-z_]+([.\[].*)?", text):
        return text
    raise InputError(f'"{text}" is not in the list, nor a dotted key. {suggest(text, KEYS)}')


def words_for(key: str) -> str:
    return next((words for words, known in KEYS.items() if known == key), key)


def is_doubtful(key: str, change: str, values: Sequence[Any]) -> bool:
    """Whether words for a multiple of the assumed rates may have been taken for the rates."""
    low = any(isinstance(x, int | float) and 0 < x < _LEAST_LIKELY_MULTIPLE for x in values)
    return key.endswith("_factor") and (change == "add" or (low and change != "reverse"))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _bare(words: str) -> str:
    return _plain(re.sub(r"\(100% = [\w ]*\)", "", words))
