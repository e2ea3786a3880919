"""Reading an asset list, as a custodian exports it."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Flags, Floats
from modeloffice.errors import InputError, SettingError, suggest
from modeloffice.investment.assets.bonds import UNRATED
from modeloffice.investment.assets.holdings import CLASSES, Holdings
from modeloffice.investment.assets.subtotals import without_subtotals
from modeloffice.limits import MAX_AMOUNT
from modeloffice.notes import Caution, listed
from modeloffice.scenarios.curves.bonds import CORPORATE, LINKS
from modeloffice.tables.extracts.file_options import (
    FileOptions,
    some_rows_where,
)
from modeloffice.tables.reader import Column, Table, TableSource, find_table

COLUMNS = (
    Column("asset_class", ("class", "asset_type", "asset_category", "security_type"), True),
    Column(
        "market_value",
        (
            *("value", "mv", "market_val", "fair_value", "dirty_value", "dirty_market_value"),
            *("clean_value", "clean_market_value", "market_value_incl_accrued", "valuation"),
        ),
        required=True,
    ),
    Column("coupon", ("coupon_rate", "cpn")),
    Column("maturity_date", ("maturity", "redemption_date", "mat_date")),
    Column("nominal", ("nominal_value", "nominal_amount", "par", "par_value", "face_value")),
    Column("rating", ("credit_rating", "composite_rating")),
    Column(
        "fund",
        ("fund_code", "fund_id"),
        padding=frozenset({"sub"}),
        like=("fund_name", "portfolio"),
    ),
    Column(
        "name",
        ("security", "security_name"),
        padding=frozenset({"long", "short"}),
        like=("description", "security_description"),
    ),
    Column("date", ("valuation_date", "as_at", "as_of", "as_at_date", "position_date")),
    Column("accrued_interest", ("accrued", "accrued_income")),
    Column("currency", ("ccy",)),
)
_SPELLINGS = {
    "cash": "deposit, cash and deposit, cash and equivalent, cash and cash equivalent, "
    "money market, money market fund, liquidity fund, treasury bill",
    "gilts": "conventional gilt, uk gilt, fixed interest gilt, fixed gilt, government bond, "
    "govt bond, uk government bond, sovereign bond",
    "index_linked": "index linked gilt, il gilt, ilg, linker, inflation linked gilt, "
    "uk index linked gilt, index linked government bond, inflation linked",
    CORPORATE: "corporate, corp bond, corp, credit, uk corporate bond, sterling corporate bond",
    "equity": "equities, share, uk equity, uk equities, listed equity, listed equities",
    "property": "properties, real estate, commercial property, uk property, direct property",
}
_RATINGS = {
    **{
        grade.lower(): grade
        for grade in ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D")
    },
    "baa": "BBB",
    "ba": "BB",
    "caa": "CCC",
    "ca": "CC",  # Moody's.
    **dict.fromkeys(
        ("", "-", "nr", "wr", "n/r", "na", "n/a", "not rated", "none", UNRATED), UNRATED
    ),
    **dict.fromkeys(("govt", "gov", "government", "sovereign", "gilt"), UNRATED),
}
_NOTCHED = re.compile(r"([a-z]+?) ?[-−–+123]? ?(u|sf|\(\w+\)|\*[-+]?)?")
_NO_DATE = ("n/a", "na", "-", "perp", "perpetual", "undated")
_NO_NUMBER = ("n/a", "na", "-")
_HIGHEST_COUPON, _HIGHEST_REAL_COUPON, _LOWEST_COUPON_PER_CENT = 0.25, 0.08, 0.125
_FURTHEST_MATURITY = 100


def read_assets(
    path: TableSource,
    valuation_date: datetime.date | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    classes: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    ignore: Sequence[str] = (),
    date_order: str | None = None,
) -> Holdings:
    """The rows of an asset list, or those that `where` chooses. `classes` maps its own words."""
    options = FileOptions.among(locals())
    table = asset_table(path, options)
    rows = some_rows_where(table, options.where)
    return holdings_in(table, rows, classes or {}, valuation_date).rows(rows)


def asset_table(path: TableSource, options: FileOptions) -> Table:
    table = find_table(path, options.vocabulary(COLUMNS), options.sheet)
    table.check()
    style = attrs.evolve(table.date_style, order=options.date_order, can_choose=True)
    return without_subtotals(attrs.evolve(table, date_style=style))


def holdings_in(
    table: Table, used: Flags, classes: Mapping[str, str], date: datetime.date | None
) -> Holdings:
    """Every row. Only the market value matters of those that are not `used`."""
    table = attrs.evolve(table, faults=[], notes=list(table.notes))
    value = _values(table)
    used = used & (value != 0)
    asset_class, as_gilts = _classes(table, used, classes)
    is_bond = used & np.isin(asset_class, list(LINKS))
    _check_date(table, used, date)
    table.refuse(is_bond & (value < 0), "market_value", "is negative, and bonds cannot be short.")
    maturity = _maturities(table, is_bond, date)
    dated = ~np.isnat(maturity)
    nominal = _of_rows(table, "nominal", dated, _NO_NUMBER).numbers("nominal", np.nan)
    table.refuse(
        (nominal <= 0) & (value > 0), "nominal", "is not above 0. Correct it, or empty it."
    )
    columns = {
        "fund": table.text("fund", ""),
        "name": table.text("name", ""),
        "asset_class": asset_class,
        "market_value": value,
        "coupon": _coupons(table, dated, asset_class == "index_linked"),
        "maturity_date": maturity,
        "nominal": nominal,
        "rating": _ratings(table, is_bond),
    }
    table.check()
    notes = list(_cautions(table, used, value, as_gilts))
    if table.unread:
        notes.append(f"{table.source}: these columns were not used: {', '.join(table.unread)}.")
    frame = pd.DataFrame(columns, pd.Index(table.row_numbers, name="row"))
    return Holdings(table.source, frame, date, (*table.notes, *notes))


def _word(cell: str) -> str:
    words = re.split(r"[\W_]+", cell.lower().replace("&", " and "))
    return "".join(word.removesuffix("s") for word in words)


_KNOWN = {_word(x): asset for asset, more in _SPELLINGS.items() for x in (asset, *more.split(","))}


def _classes(table: Table, used: Flags, own: Mapping[str, str]) -> tuple[Any, Flags]:
    """Each row's class, and the corporate bonds that the study counts as something else."""
    for theirs, ours in own.items():
        if _word(ours) not in _KNOWN:
            problem = f'"{ours}" is not one of our classes. {suggest(ours, CLASSES)}'
            raise SettingError(f"classes.{theirs}", problem)
    mapped = {_word(theirs): _KNOWN[_word(ours)] for theirs, ours in own.items()}
    cells = table.text("asset_class", "")
    usual = np.array([_KNOWN.get(_word(cell), "") for cell in cells], dtype=object)
    # Mapping one of our own names moves every spelling of it.
    whole = {asset: mapped.get(_word(asset), asset) if asset in own else asset for asset in usual}
    found = [mapped.get(_word(cell), whole[x]) for cell, x in zip(cells, usual, strict=True)]
    asset_class = np.array(found, dtype=object)
    for cell in dict.fromkeys(cells[used & (asset_class == "")]):
        remedy = f'Map it with classes = {{ "{cell}" = "…" }} to one of: {", ".join(CLASSES)}.'
        problem = f"is not a class that we know. {remedy}" if cell else "is empty. Fill it in."
        table.refuse(used & (cells == cell), "asset_class", problem)
    unknown = np.where(cells == "", "no class", cells)
    as_others = used & (usual == CORPORATE) & (asset_class != CORPORATE)
    return np.where(asset_class == "", unknown, asset_class), as_others


def _values(table: Table) -> Floats:
    table.refuse(table.raw("market_value").cells == "", "market_value", "is empty. Fill it in.")
    value = table.emptied("market_value", ("-",)).numbers("market_value", 0.0)
    table.refuse(np.abs(value) > MAX_AMOUNT, "market_value", "is too large. Check its units.")
    table.check()
    column = table.raw("market_value")
    if table.totals and (fault := column.disagreement(table.totals, column.numbers)):
        raise InputError(
            f'{table.source}, column "{column.header}": {fault}. A row may be missing, or there '
            "twice. Export the list again, or correct the total."
        )
    if table.has("accrued_interest") and "clean" in column.header.lower():
        table.note("accrued_interest", "it was added to the clean market value")
        return value + _accrued(table)
    return value


def _check_date(table: Table, used: Flags, date: datetime.date | None) -> None:
    if not table.has("date"):
        return
    dates = table.emptied_in("date", ~used).dates("date", optional=True)
    if len(days := np.unique(dates[~np.isnat(dates)]).tolist()) > 1:
        raise InputError(
            f'{table.source}, column "{table.headers["date"]}": the rows are at {len(days)} dates, '
            f"from {days[0]} to {days[-1]}. Choose one with where. If they are one list, ignore "
            "the column."
        )
    if date and days and days[0] != date:
        table.note("date", f"the assets are at {days[0]}, not the valuation date", caution=True)


def _accrued(table: Table) -> Floats:
    return table.emptied("accrued_interest", _NO_NUMBER).numbers("accrued_interest", 0.0)


def _of_rows(table: Table, name: str, rows: Flags, words_for_none: Sequence[str]) -> Table:
    """The table with a column emptied in the other rows, where it has no meaning."""
    return table.emptied_in(name, ~rows).emptied(name, words_for_none) if table.has(name) else table


def _maturities(table: Table, is_bond: Flags, date: datetime.date | None) -> Any:
    table = _of_rows(table, "maturity_date", is_bond, _NO_DATE)
    # A two-digit year is taken to be ahead, unless it is just behind and so a bond has matured.
    latest = datetime.date((date or datetime.date.today()).year + 90, 12, 31)
    maturity = table.dates("maturity_date", optional=True, latest=latest)
    if np.isnat(maturity).all():
        return maturity
    if date is None:
        raise InputError(
            f"{table.source} has maturity dates, so it needs a valuation date. Add one at the top "
            "of the study, such as valuation_date = 2025-12-31."
        )
    matured = f"is not after the valuation date, {date}, so the bond has matured."
    remedy = "Correct the date, or class its proceeds as cash."
    table.refuse(maturity <= np.datetime64(date), "maturity_date", f"{matured} {remedy}")
    far = maturity > np.datetime64(str(date.year + _FURTHEST_MATURITY + 1))
    problem = f"is over {_FURTHEST_MATURITY} years away. For an undated bond, leave it empty."
    table.refuse(far, "maturity_date", problem)
    return maturity


def _coupons(table: Table, dated: Flags, is_linked: Flags) -> Floats:
    """The values show their own unit. A header cannot: under "%", a workbook may store either."""
    if not table.has("coupon"):
        return table.numbers("coupon", None if dated.any() else np.nan)
    column = table.glance("coupon")
    bare = ~column.where(lambda cell: "%" in cell)
    coupon, given = column.numbers, column.numbers[bare & (column.numbers > 0)]
    if given.size and (given.max() > _HIGHEST_COUPON or given.min() >= _LOWEST_COUPON_PER_CENT):
        fact = f"values were read as per cent, so {given[0]:g} is {given[0]:g}%"
        table.note("coupon", fact, caution=given.max() <= _HIGHEST_COUPON)
        coupon = np.where(bare, coupon / 100, coupon)
    table.refuse(dated & (column.cells == ""), "coupon", "is empty. Enter 0 if it pays none.")
    table.refuse(dated & np.isnan(coupon), "coupon", "is not a number.")
    for rows, highest in ((is_linked, _HIGHEST_REAL_COUPON), (~is_linked, _HIGHEST_COUPON)):
        problem = f"is not a yearly coupon of 0% to {highest:.0%}."
        table.refuse(dated & rows & ((coupon < 0) | (coupon > highest)), "coupon", problem)
    return np.where(dated, coupon, np.nan)


def _ratings(table: Table, is_bond: Flags) -> Any:
    grades = np.array([_grade(cell) for cell in table.text("rating", "")], dtype=object)
    problem = "is not a rating that we know. Enter one such as AA-, BBB or Baa1, or NR for none."
    table.refuse(is_bond & (grades == ""), "rating", problem)
    return np.where(is_bond, grades, "")


def _grade(cell: str) -> str:
    """Without its notch, and of several agencies' the lowest. It is empty if it is not known."""
    if cell.lower() in _RATINGS:
        return _RATINGS[cell.lower()]
    matches = [_NOTCHED.fullmatch(part.strip()) for part in cell.lower().split("/")]
    grades = [_RATINGS.get(match[1], "") if match else "" for match in matches]
    rated = [grade for grade in grades if grade != UNRATED]
    return max(rated, key=list(_RATINGS.values()).index, default=UNRATED) if all(grades) else ""


def _cautions(table: Table, used: Flags, value: Floats, as_others: Flags) -> Iterator[str]:
    if as_others.any():
        yield Caution(
            f"{table.source}: corporate bonds worth {value[as_others].sum():,.0f} are counted as "
            "another class, so their spread and their credit risk are not modelled."
        )
    header = table.headers["market_value"].lower()
    if table.has("accrued_interest"):
        accrued = np.nansum(_accrued(table)[used])
        if accrued and not re.search("clean|dirty|inc", header):
            yield Caution(
                f"{table.source}: the market values were taken to include the accrued interest of "
                f'{accrued:,.0f}. If they do not, head their column "Clean market value".'
            )
    elif "clean" in header:
        yield Caution(
            f"{table.source}: the market values are clean, so accrued interest is left out."
        )
    currencies = sorted({cell.upper() for cell in table.text("currency", "")[used] if cell})
    has_another_value = any("value" in header.lower() for header in table.unread)
    if len(currencies) > 1 or (has_another_value and set(currencies) - {"GBP"}):
        yield Caution(
            f"{table.source} has assets in {listed(currencies)}. Their values under "
            f'"{table.headers["market_value"]}" were taken to be in the report\'s currency, and '
            "currency risk is not modelled."
        )
