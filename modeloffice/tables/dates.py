"""Dates as people write them, and the years between dates."""

import datetime
import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Floats
from modeloffice.tables.numbers import Parsed, rows_by_problem

EXCEL_PIVOT = datetime.date(2029, 12, 31)
"""Excel reads a two-digit year as one from 1930 to 2029."""

_NOT_A_DATE = "is not a date. Enter one such as 31/12/1995 or 1995-12-31."
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(r"[ t:]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?(z|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})([-/. ])(?P<month>\d\d?|[a-z]+)\2(?P<day>\d\d?)")
_PACKED = re.compile(r"(?P<year>(18|19|20|21)\d\d)(?P<month>\d\d)(?P<day>\d\d)")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_BY_ORDER = {
    DAY_FIRST: re.compile(rf"(?P<day>\d\d?)([-/. ]) ?(?P<month>\d\d?)\2 ?{_YEAR}"),
    MONTH_FIRST: re.compile(rf"(?P<month>\d\d?)([-/. ]) ?(?P<day>\d\d?)\2 ?{_YEAR}"),
}
_DAY = r"(?P<day>\d\d?)(st|nd|rd|th)?"
_NAMED = (
    re.compile(rf"{_DAY}[-/. ]*(?P<month>[a-z]+)[-/., ]*{_YEAR}"),
    re.compile(rf"(?P<month>[a-z]+)[-/. ]+{_DAY}[-/., ]+{_YEAR}"),
)
_SERIAL = re.compile(r"\d{4,5}([.,]\d+)?")
_SERIAL_ZERO, _SERIAL_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
_FIRST_SERIAL = 2200  # A smaller number is more likely a year or an age than a day before 1906.


@attrs.frozen
class DateStyle:
    order: str | None = None
    """As a study gives it. None is day first."""
    can_choose: bool = False
    """Whether this kind of file has the setting `date_order`."""
    from_1904: bool = False
    """Whether the workbook counts its serial numbers from 1904, as old ones from a Mac do."""

    @property
    def wrong_order(self) -> str:
        ours, other = ("month", "day") if self.order == MONTH_FIRST else ("day", "month")
        setting = f'Set date_order = "{other}-first", or save' if self.can_choose else "Save"
        return (
            f"has the {other} first, and dates are read {ours} first. "
            f"{setting} the column as 1995-12-31."
        )


def parse_dates(
    cells: Any, latest: datetime.date = EXCEL_PIVOT, style: DateStyle | None = None
) -> Parsed:
    """An object array of text as `datetime64[D]`. A two-digit year falls on or before `latest`."""
    codes, distinct = pd.factorize(cells)
    days = [0] * len(distinct)  # From 1 January of the year 1, which is day 1.
    problems = np.full(len(distinct), "", dtype=object)
    style = style or DateStyle()
    either_way, order_known, short_year = "", style.order is not None, ""
    in_order = _BY_ORDER[style.order or DAY_FIRST]
    zero = _SERIAL_ZERO_1904 if style.from_1904 else _SERIAL_ZERO
    patterns = (_YEAR_FIRST, _PACKED, in_order, *_NAMED)
    for n, cell in enumerate(distinct):
        text = " ".join(cell[:60].lower().split())
        text = _TIME.sub("", text) if ":" in text else text
        for pattern in patterns:
            if match := pattern.fullmatch(text):
                break
        try:
            date = _from_parts(match, latest) if match else _from_serial(text, zero)
        except ValueError:
            swapped = match and match.re is in_order and int(match["day"]) <= 12
            swapped = swapped and match and 12 < int(match["month"]) <= 31
            problems[n] = style.wrong_order if swapped else _NOT_A_DATE if cell else ""
            continue
        days[n] = date.toordinal()
        if match and match.re is in_order:
            order_known |= date.day > 12
            either_way = either_way or (_example(cell, date) if date.day != date.month else "")
        if match and len(match["year"]) == 2:
            short_year = short_year or _example(cell, date)
    assumed = []
    if either_way and not order_known:
        assumed.append(f"dates were read day first, so {either_way}")
    if short_year:
        assumed.append(f"two-digit years were read as {latest.year} or before, so {short_year}")
    dates = np.datetime64("0000-12-31") + np.array(days, dtype="timedelta64[D]")
    dates[np.equal(days, 0)] = np.datetime64("NaT", "D")
    return Parsed(dates[codes], rows_by_problem(problems, codes), "; ".join(assumed))


def _example(cell: str, date: datetime.date) -> str:
    return f'"{cell}" is {date.day} {MONTHS[date.month - 1].title()} {date.year}'


def plain_date(text: str) -> datetime.date | None:
    """The date that some text can only mean."""
    parsed = parse_dates(np.array([text], dtype=object))
    doubtful = parsed.faults or parsed.assumed or _SERIAL.fullmatch(text.strip())
    return None if doubtful else parsed.values[0].item()


def written_out(date: datetime.date) -> str:
    """Such as "31 December 2025"."""
    return f"{date.day} {date:%B %Y}"


def _from_parts(match: re.Match[str], latest: datetime.date) -> datetime.date:
    year, month, day = int(match["year"]), _month(match["month"]), int(match["day"])
    if len(match["year"]) == 2:
        year += latest.year // 100 * 100
        year -= 100 * ((year, month, day) > (latest.year, latest.month, latest.day))
    return datetime.date(year, month, day)


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    (number,) = (n for n, name in enumerate(MONTHS, 1) if len(text) > 2 and name.startswith(text))
    return number


def _from_serial(text: str, zero: datetime.date) -> datetime.date:
    days = int(float(text.replace(",", "."))) if _SERIAL.fullmatch(text) else 0
    if days < _FIRST_SERIAL:
        raise ValueError(text)
    return zero + datetime.timedelta(days)


def years_between(start: Any, end: Any) -> Floats:
    """Years from one date to another: whole on each anniversary, and NaN for a missing date."""
    return _periods_between(start, end, 12)


def months_between(start: Any, end: Any) -> Floats:
    """Likewise in months. In a short month, the anniversary of a late day is the last."""
    return _periods_between(start, end, 1)


def _periods_between(start: Any, end: Any, months: int) -> Floats:
    start, end = np.asarray(start, "datetime64[D]"), np.asarray(end, "datetime64[D]")
    known = ~(np.isnat(start) | np.isnat(end))
    start, end = (np.where(known, x, np.datetime64("2000-01-01")) for x in (start, end))
    month = start.astype("datetime64[M]")

    def anniversary(periods: Any) -> Any:
        same_month = month + (months * periods).astype("timedelta64[M]")
        last_day = (same_month + np.timedelta64(1, "M")) - np.timedelta64(1, "D")
        return np.minimum(same_month + (start - month), last_day)

    whole = (end.astype("datetime64[M]") - month).astype(np.int64) // months
    whole = whole - (anniversary(whole) > end)
    last = anniversary(whole)
    return np.where(known, whole + (end - last) / (anniversary(whole + 1) - last), np.nan)
