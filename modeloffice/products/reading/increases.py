"""An annuity's increases, from a column of types, one of rates, or both."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.products.policies import WITH_PRICES
from modeloffice.tables.extracts.file_options import FileOptions
from modeloffice.tables.raw_column import as_word
from modeloffice.tables.reader import Column, Table
from modeloffice.tables.words import CODE

_WORDS = ("escalation", "increase", "indexation", "esc")
_PADDING = frozenset(("annuity", "pension", "annual", "pa"))
_OF_A_RATE = _PADDING | {"percent", "rate", "bp", "bps"}


def _column(name: str, endings: str, padding: frozenset[str]) -> Column:
    aliases = tuple(f"{word}_{ending}" for word in _WORDS for ending in endings.split())
    return Column(name, aliases, padding=padding)


COLUMNS = (
    Column("increases", _WORDS[:3], padding=_PADDING),
    _column("increase_type", "type code basis", _PADDING | CODE),
    _column("increase_rate", "rate pct percent bp bps", _OF_A_RATE | {"fixed"}),
    _column("increase_cap", "cap max", _OF_A_RATE),
    _column("increase_floor", "floor min", _OF_A_RATE),
)
_LEVEL = {"level", "lev", "lvl", "none", "nil", "no", "n", "flat"}
_FIXED = {"fixed", "fix", "f", "compound", "escalating", "esc", "increasing", "y", "yes"}
_PRICES = {"prices", "rpi", "cpi", "cpih", "index", "indexed", "indexlinked", "linked", "inflation"}
_LIMIT = re.compile(r"(?:(cap|max)|floor|min)[a-z]*(?: at| of)?[ :=]*(-?[\d.]+)( ?%)?")
_LEAST_PER_CENT = 0.2
"""No increase is 20%, so a column that reaches this is in per cent."""
_NO_CAP = (0.99, 0.9999, 1.0, 9.99, 9.9999, 99.99)
"""Such as 99 or 999, which systems write where there is none."""
_USUAL_LPI = 0.05
_REMEDY = 'Enter a rate such as 3%, "level", "RPI", "LPI 5%" or "RPI max 5% min 0%".'


class _Cell(NamedTuple):
    kind: str = ""
    """ "level", "fixed", "prices" or "lpi"; "?" if it is not understood."""
    rate: float = np.nan
    cap: float = np.nan
    floor: float = np.nan


def read_increases(table: Table, options: FileOptions) -> dict[str, Any]:
    """As the fields of `Policies`."""
    kind, (rate, cap, floor) = np.full(len(table), "", object), np.full((3, len(table)), np.nan)
    names = [column.name for column in COLUMNS[:3] if table.has(column.name)]
    for name in names:
        column, numbers = table.glance(name), _increases_in(table, name)
        cells = [_parsed(cell) for cell in ["", *column.distinct]]
        which = pd.Index(["", *column.distinct]).get_indexer(
            pd.Index(np.where(np.isnan(numbers), column.cells, ""))
        )
        own_kind, *figures = (np.array(part)[which] for part in zip(*cells, strict=True))
        own_rate = np.fmax(numbers, figures[0])
        table.refuse(own_kind == "?", name, f"is not an increase that we know. {_REMEDY}")
        _refuse_far_limits(table, name, np.fmax(np.abs(figures[1]), np.abs(figures[2])))
        clash = ((kind != "") & (own_kind != "") & (kind != own_kind)) | (
            np.abs(rate - own_rate) > 1e-9
        )
        table.refuse(clash, name, "disagrees with the row's other column of increases. Keep one.")
        kind, rate = np.where(own_kind != "", own_kind, kind), np.fmax(rate, own_rate)
        cap, floor = np.fmax(cap, figures[1]), np.fmax(floor, figures[2])
        fact = "$rows annuities follow the CPI, and were valued on the scenarios' one price index"
        table.tally(name, column.where(lambda cell: "cpi" in cell.lower()), fact, caution=True)
    cap, floor = (
        np.fmax(cap, _limits(table, "increase_cap")),
        np.fmax(floor, _limits(table, "increase_floor")),
    )
    if not names:
        return {"increase_cap": cap, "increase_floor": floor}
    has_rate, is_lpi, last = np.nan_to_num(rate) != 0, kind == "lpi", names[-1]
    table.refuse(
        (kind == "fixed") & np.isnan(rate), last, f"has no rate for a fixed increase. {_REMEDY}"
    )
    problem = (
        "is beside level increases, or ones with prices. Enter 0, or put a limit in increase_cap."
    )
    table.refuse(np.isin(kind, ("level", "prices")) & has_rate, last, problem)
    table.refuse(
        (rate < checks.LOWEST_RATE) | (rate > _LEAST_PER_CENT), last, f"is out of range. {_REMEDY}"
    )
    cap = np.where(is_lpi & has_rate & np.isnan(cap), rate, cap)
    fact = f"$rows annuities are LPI with no cap given, and were capped at {_USUAL_LPI:.0%}"
    table.tally(names[0], is_lpi & np.isnan(cap), fact, caution=True)
    increases = np.where(
        is_lpi | (kind == "prices"), WITH_PRICES, np.where(kind == "level", 0.0, rate)
    )
    fact = "$rows of $of annuities have none, and take the product's increases"
    table.tally(names[0], np.isnan(increases), fact, caution=True)
    return {
        "increases": increases,
        "increase_cap": np.where(is_lpi & np.isnan(cap), _USUAL_LPI, cap),
        "increase_floor": np.where(is_lpi & np.isnan(floor), 0.0, floor),
    }


def _limits(table: Table, name: str) -> Floats:
    if not table.has(name):
        return np.full(len(table), np.nan)
    limits = _increases_in(table, name)
    table.refuse(
        np.isnan(limits) & table.raw(name).filled, name, "is not a rate. Enter one such as 5%."
    )
    if name == "increase_floor":
        _refuse_far_limits(table, name, limits)
        return limits
    _refuse_far_limits(table, name, np.where(np.isin(limits, _NO_CAP), np.nan, limits))
    table.tally(name, limits == 0, "$rows of $of rows have a cap of 0, which was read as no cap")
    return np.where(limits == 0, np.nan, limits)


def _refuse_far_limits(table: Table, name: str, limits: Floats) -> None:
    problem = f"is a limit of more than {_LEAST_PER_CENT:.0%} a year. Write 2.5% with its point."
    table.refuse(limits > _LEAST_PER_CENT, name, problem)


def _increases_in(table: Table, name: str) -> Floats:
    """A number with no unit may be a code, a flag or a factor, and no rate."""
    column = table.raw(name)
    if table.unit(name) == "percent" or column.words & {"percent", "bp", "bps"}:
        return rates_in(table, name)
    bare = np.isfinite(column.numbers) & column.filled & ~column.where(lambda x: "%" in x)
    given = column.numbers[bare]
    near_one = ((given >= 1) & (given < 1 + _LEAST_PER_CENT)).all()
    if name == "increase_type":
        problem = f"is a code whose meaning we do not know. {_REMEDY}"
        table.refuse(bare & (column.numbers % 1 == 0), name, problem)
    if near_one and (name in ("increases", "increase_type") or (given > 1).any()):
        table.refuse(bare, name, f"could be a flag, a factor or a rate in per cent. {_REMEDY}")
    elif (given == 1).any() and (given % 1 == 0).all():
        fact = (
            "$rows of $of rows were read as per cent, but may be codes. If they are rates, put "
            '"(%)" in the header'
        )
        table.tally(name, bare, fact, caution=True)
    return rates_in(table, name)


def _parsed(cell: str) -> _Cell:
    text = cell.lower().strip()
    word = as_word(re.sub(r"[\d.%(),/:]+", " ", _LIMIT.sub("", text)).replace("-", " "))
    limits = {bool(x[1]): _decimal(x[2], x[3]) for x in _LIMIT.finditer(text)}
    numbers = [_decimal(*x) for x in re.findall(r"([\d.]+)( ?%)?", _LIMIT.sub("", text))]
    if any(map(math.isnan, [*numbers, *limits.values()])):
        return _Cell("?")
    if word == "lpi" and len(numbers) < 3:
        limits |= dict(zip((True, False), sorted(numbers, reverse=True), strict=False))
    if word == "lpi" or (word in _PRICES and not numbers):
        kind = "lpi" if word == "lpi" else "prices"
        return _Cell(kind, np.nan, limits.get(True, np.nan), limits.get(False, np.nan))
    if word in _FIXED and len(numbers) < 2 and not limits and "-" not in text:
        return _Cell("fixed", *numbers)
    if word in _LEVEL and not any(numbers) and not limits:
        return _Cell("level")
    return _Cell("" if text in ("", "-") else "?")


def _decimal(number: str, per_cent: str | None) -> float:
    try:
        value = float(number)
    except ValueError:
        return math.nan
    return round(value / 100, 10) if per_cent or abs(value) >= _LEAST_PER_CENT else value


def rates_in(table: Table, name: str, least_per_cent: float = _LEAST_PER_CENT) -> Floats:
    """Small rates, as decimals, per cent or basis points. NaN where a cell is not a number."""
    column = table.glance(name)
    bare = ~column.where(lambda cell: "%" in cell)
    scale = 1e4 if column.words & {"bp", "bps"} else 1
    if scale == 1 and (column.numbers[bare] >= least_per_cent).any():
        scale = 100
        table.note(name, "values were read as per cent")
        mixed = bare & (column.numbers > 0) & (column.numbers < least_per_cent / 2)
        table.refuse(
            mixed, name, "looks like a decimal, among rates in per cent. Write them all alike."
        )
    rates: Floats = np.where(bare, column.numbers / scale, column.numbers).round(10)
    return rates
