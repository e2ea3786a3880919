"""Which of a file's columns a drafted line reads, and which it passes over."""

from collections.abc import Mapping, Sequence

import attrs

from modeloffice.products.life import reader
from modeloffice.products.reading import codes, lives, payments, people, terms
from modeloffice.products.reading.deaths import deaths_in
from modeloffice.products.reading.look_alikes import CERTAIN, LIKENESSES, POSSIBLE, likeliest
from modeloffice.products.reading.row_terms import FEES, OF_LIFE_POLICIES
from modeloffice.products.reading.unmodelled import holds_money, shows_a_feature
from modeloffice.products.unit_linked.reader import DEATH_BENEFIT, FUND_VALUE, GUARANTEE
from modeloffice.tables.dates import MONTH_FIRST, DateStyle, parse_dates
from modeloffice.tables.headers import Column, Vocabulary
from modeloffice.tables.raw_column import RawColumn
from modeloffice.tables.table import Table

_AMOUNTS = (reader.SUM_ASSURED, reader.ANNUITY, FUND_VALUE, GUARANTEE, payments.PREMIUM)
_DATES = (people.BIRTH_DATE, terms.ENTRY_DATE, terms.MATURITY_DATE)
ANY_POLICY = Vocabulary(
    [
        *(people.POLICY_ID, *lives.FIRST_LIFE_COLUMNS, *terms.COLUMNS),
        *(attrs.evolve(column, required=False) for column in _AMOUNTS),
        *(payments.FREQUENCY, reader.ANNUITY_FREQUENCY, payments.STATUS),
        people.COUNT,
    ],
    None,
)
_ON_DEATH = Vocabulary([DEATH_BENEFIT], None)
_BENEFIT_WORDS = frozenset(("benefit", "cover", "sum"))


def recognised(table: Table) -> dict[str, RawColumn]:
    """The columns that hold anything in these rows, by our names for them."""
    found: dict[str, RawColumn] = {}
    filled = [column for column in table.raw_columns() if column.distinct]
    amounts = [column.name for column in _AMOUNTS]
    for column in sorted(filled, key=lambda x: ANY_POLICY.named_whole(x.header) is None):
        name = ANY_POLICY.name_of(column.header)
        if name and (name not in amounts or column.is_numeric or not column.filled.any()):
            found.setdefault(name, column)
    if "frequency" in found and not found["frequency"].codes() & codes.PAYMENTS_A_YEAR.keys():
        del found["frequency"]
    if "fund_value" in found:
        on_death = (x for x in filled if _ON_DEATH.name_of(x.header) and x.is_numeric)
        if stated := next(on_death, None):
            assured = found.get("sum_assured")
            found["sum_assured"] = assured if assured and assured.filled.any() else stated
    for column in (column for column in filled if column not in found.values()):
        name, likeness = likeliest(column, LIKENESSES.keys() - found.keys())
        has_benefit = found.keys() & {"sum_assured", "annuity", "fund_value"}
        if likeness == CERTAIN:
            found[name] = column
        elif not has_benefit and column.words & _BENEFIT_WORDS and column.is_numeric:
            found["sum_assured"] = column
    return dict(sorted(found.items(), key=lambda item: item[1].position))


def date_order(table: Table) -> str | None:
    """Month first, if the dates can be read only so."""
    found = recognised(table)
    dates = [found[column.name].cells for column in _DATES if column.name in found]
    day, month = (
        any(parse_dates(cells, style=DateStyle(order)).faults for cells in dates)
        for order in (None, MONTH_FIRST)
    )
    return MONTH_FIRST if day and not month else None


@attrs.frozen
class ColumnPlan:
    columns: Mapping[str, str]
    ignore: Sequence[str]
    doubtful: Mapping[str, str]
    """Headers that are neither read nor ignored, with what each may be."""
    sex_codes: Mapping[str, str]


def plan_for(
    table: Table, wanted: Sequence[Column], benefit: str, chosen_by: Sequence[str]
) -> ColumnPlan:
    """`wanted` are the columns of the line's product, and `chosen_by` those of its `where`."""
    names = [column.name for column in wanted]
    read = {name: column for name, column in recognised(table).items() if name in names}
    own_terms, taken = Vocabulary(wanted, None), {column.position for column in read.values()}
    for column in (x for x in table.raw_columns() if x.distinct and x.position not in taken):
        if (term := own_terms.name_of(column.header)) and term not in ANY_POLICY.columns:
            read.setdefault(term, column)
    if "count" in read and lives.may_count_lives(read["count"]):
        del read["count"]  # Naming it would settle the doubt.
    if "annuity_frequency" in read:
        read.pop("frequency", None)
    if benefit != "sum_assured" and not _is_what_the_product_reads(read, benefit):
        read.pop("premium", None)
    taken = {column.position for column in read.values()}
    spare = [x for x in table.raw_columns() if x.position not in taken and x.header[0] != "!"]
    doubtful = {}
    modelled = [
        x.feature for x in (*OF_LIFE_POLICIES, FEES) if any(y.name in read for y in x.columns)
    ]
    absent = [name for name in LIKENESSES if name in names and name not in read]
    for column in (x for x in spare if x.header not in chosen_by):
        name, likeness = likeliest(column, absent)
        if deaths_in(column) is not None:
            continue  # Page one counts them, ignored or not.
        if feature := shows_a_feature(column, benefit):
            if (feature.ours or feature.name in modelled) and column.filled.any():
                doubtful[column.header] = f"about {feature.name}"
        elif likeness == POSSIBLE and not (name == "premium" and benefit == "annuity"):
            doubtful[column.header] = LIKENESSES[name].noun
        elif holds_money(column):
            doubtful[column.header] = "a benefit or a premium"
    headers = dict.fromkeys(column.header for column in spare)
    return ColumnPlan(
        {name: column.header for name, column in read.items()},
        [header for header in headers if header not in (*chosen_by, *doubtful)],
        doubtful,
        _sex_codes(read["sex"]) if "sex" in read else {},
    )


def _is_what_the_product_reads(read: Mapping[str, RawColumn], benefit: str) -> bool:
    """An annuity's premium is single, and a unit-linked plan's is regular."""
    if "premium" not in read:
        return True
    regular = read["premium"].words & {"regular", "annual", "pa", "monthly", "yearly"}
    return not regular if benefit == "annuity" else bool(regular) or "frequency" in read


def _sex_codes(column: RawColumn) -> dict[str, str]:
    """Men have the lower code in ISO 5218 (1 and 2), and in Prophet's files (0 and 1)."""
    if (values := column.codes()) and values <= {"0", "1"}:
        return {"0": "M", "1": "F"}
    return {"1": "M", "2": "F"} if values and values <= {"1", "2"} else {}
