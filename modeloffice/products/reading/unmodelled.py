"""Benefits that a policy file shows and that its product does not model. Page one names them.

Listing a column under `ignore` does not hide its benefit, as the reserve is still without it.
"""

import re
from collections.abc import Collection, Iterable, Mapping

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.products.reading.look_alikes import SECOND_LIFE
from modeloffice.tables.raw_column import RawColumn, as_word
from modeloffice.tables.table import Table
from modeloffice.tables.tallies import Fact

_HEADING = "has benefits that are not modelled, so the results leave them out"
_ORDINARY = ("level", "standard", "std", "single", "sl", "np", "nonprofit", "or", "ordinary")
_MONEY_WORDS = frozenset(("amount", "value", "benefit", "sum", "cover", "gbp"))
_OF_A_LIFE = frozenset(("dob", "birth", "age", "sex", "gender", "smoker"))
_DETAILS = _OF_A_LIFE | {"date", "type", "code"}


@attrs.frozen
class Feature:
    name: str
    signs: str
    """Words in a header, any of which shows it. Those joined by + must come together."""
    size: str = ""
    """How to read the column's numbers: as `money`, as a `share` of the benefit, or as money
    `beyond` the benefit."""
    ours: str = ""
    """The column that it may be. With one, the signs are only hints, which `ignore` silences."""
    values: str = ""
    """A pattern for codes that show it under any header."""
    unless: frozenset[str] = frozenset()
    """Words that show a header to be about something else."""

    def is_shown_by(self, column: RawColumn) -> bool:
        words = column.words | ({"percent"} if "%" in column.header else set())
        if (self.ours and column.ignored) or words & self.unless:
            return False
        if any(set(sign.split("+")) <= words for sign in self.signs.split()):
            return True
        return bool(self.values) and any(re.fullmatch(self.values, x) for x in column.codes())


def _pairs(firsts: str, seconds: str) -> str:
    return " ".join(f"{first}+{second}" for first in firsts.split() for second in seconds.split())


SPOUSES = "spouses' pensions"
OTHER_LIFE = SECOND_LIFE | {"sp", "dep", "dependent", "beneficiary", "jl"}
_SECOND, _OTHER = " ".join(SECOND_LIFE | {"jl"}), " ".join(OTHER_LIFE)
_INDEX = "rpi cpi lpi cola indexed inflation " + _pairs("index inc", "type code basis flag linked")
_INDEX_CODES = r"(rpi|lpi|cpih?)(([^a-z]|max|min|cap|linked).*)?|indexlinked"
_JOINT_CODES = r"jl(fd|sd|ls|1|2)?|joint(life.*)?|(first|second|last)death|lastsurvivor"
_BONUSES = Feature("bonuses", "bonus asset+share with+profits wp par", "money")
_OF_ANY = (
    Feature("reinsurance", "reinsurance ceded cession retention reinsurer"),
    Feature("extra benefits", "rider riders critical ci cic waiver wop accident accidental adb"),
    Feature("policy loans", "loan loans", "money"),
    Feature(
        "ratings by age",
        _pairs("age", "adj adjustment adjusted offset setback uplift rating rated loading")
        + " rating+years loading+years",
    ),
    Feature(
        "rated lives",
        "em xm " + _pairs("mort mortality", "extra loading load"),
        ours="extra_mortality",
    ),
    Feature(
        "rated lives",
        _pairs("mort mortality", "mult multiple multiplier factor rating percent adj"),
        ours="mortality_rating",
    ),
    Feature("rated lives", "rating rated loading impaired enhanced extra+mortality"),
    Feature("limited premium terms", "premium+term premium+cease premium+end ppt"),
)
_PREMIUM_TERMS = Feature(
    "limited premium terms",
    _pairs("pay paying payment", "term years period")
    + " "
    + _pairs("premium", "years period paybl payable expiry last final stop"),
    ours="premium_term",
)
_UNITS = Feature("unit funds", "unit+value fund+value unit+fund bid+value account+value", "money")
FEATURES: Mapping[str, tuple[Feature, ...]] = {
    "annuity": (
        Feature(
            SPOUSES,
            _pairs(f"{_OTHER} rev cont contingent continuation", "percent share proportion"),
            "share",
            ours="spouse_share",
        ),
        Feature(SPOUSES, _pairs(_OTHER, "dob birth"), ours="spouse_birth_date"),
        Feature(SPOUSES, _pairs(_OTHER, "sex gender"), ours="spouse_sex"),
        Feature(SPOUSES, f"{_SECOND} reversion reversionary", "share", values=_JOINT_CODES),
        Feature("guarantee periods", "guarantee certain"),
        Feature(
            "deferred annuities",
            "vest retirement nrd ret+date first+payment+date first+pay+date payment+start",
            ours="vesting_date",
        ),
        Feature("deferred annuities", "vesting deferred deferment"),
        Feature("death benefits", "sum+assured death+benefit value+protection", "money"),
        Feature("payment in advance", "advance"),
        Feature("increases", "cap " + _pairs("rpi cpi lpi inc", "max"), ours="increase_cap"),
        Feature("increases", "floor " + _pairs("rpi cpi lpi inc", "min"), ours="increase_floor"),
        Feature("increases", _pairs("inc index cola", "rate percent"), ours="increase_rate"),
        Feature("increases", _INDEX, ours="increases", values=_INDEX_CODES),
        Feature("increases", "escalation increase indexation escalator escalating"),
        *(_BONUSES, _UNITS, *_OF_ANY),
        Feature(
            "regular premiums",
            "premium contribution",
            "money",
            unless=_DETAILS | {"single", "purchase", "frequency", "mode", "method", "status"},
        ),
    ),
    "sum_assured": (
        Feature("second lives", "jl", ours="pays_on", values=_JOINT_CODES, unless=_OF_A_LIFE),
        Feature("second lives", f"{_SECOND} pays+on"),
        Feature("changing cover", "escalation increase indexation decreasing decrease mortgage"),
        Feature("changing cover", f"{_INDEX} inc+rate", ours="increases", values=_INDEX_CODES),
        Feature("guarantees and options", "guarantee gao gar option"),
        Feature("annuities", "annuity", "money"),
        *(_BONUSES, _UNITS, *_OF_ANY, _PREMIUM_TERMS),
    ),
    "fund_value": (
        Feature(
            "the death benefit of unit-linked policies",
            "sum+assured sum+insured sa death+benefit life+cover gmdb",
            "beyond",
        ),
        Feature("guarantees and options", "gao gar option gmwb gmib"),
        Feature("charges", _pairs("fund annual", "charge charges"), ours="annual_fee"),
        Feature("charges", "amc fee fmc ter ocf charge charges"),
        Feature("second lives", _SECOND, values=_JOINT_CODES),
        Feature("regular withdrawals", "withdrawal withdrawals wdl wdrl drawdown income"),
        *(_BONUSES, *_OF_ANY, _PREMIUM_TERMS),
    ),
}
"""By the column that a product reads its benefit from."""


def shows_a_feature(column: RawColumn, kind: str) -> Feature | None:
    features = FEATURES.get(kind, FEATURES["sum_assured"])
    return next((feature for feature in features if feature.is_shown_by(column)), None)


def holds_money(column: RawColumn) -> bool:
    return bool(column.words & _MONEY_WORDS) and column.is_numeric


def name_the_unmodelled(
    table: Table,
    spare: Iterable[RawColumn],
    kind: str,
    benefit: Floats,
    count: Floats | float,
    read: Collection[str],
    wanted: Collection[str],
) -> list[RawColumn]:
    """Tally the features that the spare columns show, and give the columns that show none.

    `read` names the features that other columns gave, and `wanted` the product's columns.
    """
    shown: dict[str, tuple[Feature, list[RawColumn]]] = {}
    rest = []
    for column in spare:
        if not (feature := shows_a_feature(column, kind)):
            rest.append(column)
            continue
        can_be_read = feature.ours in wanted and not table.has(feature.ours)
        if not (can_be_read or feature.name in read):
            shown.setdefault(feature.name, (feature, []))[1].append(column)
        elif not column.ignored:
            remedy = "Name it in the line's columns"
            if can_be_read:
                remedy = f'Add to the line columns = {{ {feature.ours} = "$header" }} if it is that'
            fact = (
                f"this was not used, but may bear on {feature.name}, on $rows rows. {remedy}, or "
                'add ignore = ["$header"]'
            )
            table.tally_of(column, column.filled, fact, caution=True)
    for feature, columns in shown.values():
        _tally(table, feature, columns, benefit, count)
    return rest


def _tally(
    table: Table, feature: Feature, columns: list[RawColumn], benefit: Floats, count: Floats | float
) -> None:
    sized = [x for x in columns if not x.words & _DETAILS and x.is_numeric]
    column = next((x for x in sized if "share" not in x.words), (sized or columns)[0])
    rows = np.zeros(len(table), dtype=bool)
    for each in sized or columns:
        rows |= each.filled & ~each.where(lambda cell: as_word(cell) in _ORDINARY)
    amounts, size = np.nan_to_num(column.numbers), ""
    if sized and feature.size == "share":
        largest = amounts.max()
        amounts = amounts if largest > 100 else benefit * amounts / (100 if largest > 1 else 1)
        size = ", $amount a year"
    elif sized and feature.size == "beyond" and (amounts > benefit / 2).any():
        amounts = np.maximum(amounts - benefit, 0)
        rows, size = rows & (amounts > 0), ", $amount beyond their units"
    elif sized and feature.size == "money" and amounts.max() > 100:
        size = ", $amount in all"
    fact = Fact(f"{feature.name} ($header: $rows rows{size})", column.header, True, _HEADING)
    table.tallies.add(fact, rows, amounts * count)


def name_other_money(table: Table, spare: Iterable[RawColumn]) -> None:
    """Columns that we know nothing of, except that they hold money."""
    for column in (column for column in spare if not column.ignored):
        if "currency" in column.words and len(column.codes()) > 1:
            fact = f"amounts in {', '.join(column.distinct)} were added as if in one currency"
            table.tally_of(column, column.filled, fact, caution=True)
        elif holds_money(column):
            fact = (
                "this was not used, but holds $amount on $rows rows. If it is no benefit or "
                'premium, add to the line ignore = ["$header"]'
            )
            table.tally_of(column, column.filled, fact, caution=True, amounts=column.numbers)
