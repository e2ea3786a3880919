"""Benefits that a policy file shows and that its product does not model. Page one names them.

Listing a column under `ignore` does not hide its benefit, as the reserve is still without it.
"""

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
_DETAILS = frozenset(("date", "dob", "birth", "age", "sex", "gender", "smoker", "type", "code"))


@attrs.frozen
class Feature:
    name: str
    signs: str
    """Words in a header, any of which shows it. Those joined by + must come together."""
    size: str = ""
    """How to read the column's numbers: as `money`, as a `share` of the benefit, or as money
    `beyond` the benefit."""

    def is_shown_by(self, column: RawColumn) -> bool:
        return any(set(sign.split("+")) <= column.words for sign in self.signs.split())


_SECOND = " ".join(SECOND_LIFE)
_BONUSES = Feature("bonuses", "bonus asset+share with+profits wp par", "money")
_OF_ANY = (
    Feature("reinsurance", "reinsurance ceded cession retention reinsurer"),
    Feature("extra benefits", "rider riders critical ci cic waiver wop accident accidental adb"),
    Feature("policy loans", "loan loans", "money"),
    Feature("rated lives", "rating rated loading impaired enhanced extra+mortality"),
    Feature("limited premium terms", "premium+term premium+cease premium+end ppt"),
)
_UNITS = Feature("unit funds", "unit+value fund+value unit+fund bid+value account+value", "money")
FEATURES: Mapping[str, tuple[Feature, ...]] = {
    "annuity": (
        Feature("spouses' pensions", f"{_SECOND} reversion reversionary", "share"),
        Feature("guarantee periods", "guarantee certain"),
        Feature("deferred annuities", "vesting deferred deferment"),
        Feature("death benefits", "sum+assured death+benefit value+protection", "money"),
        Feature("payment in advance", "advance"),
        Feature("increases", "escalation increase indexation escalator escalating"),
        *(_BONUSES, _UNITS, *_OF_ANY),
    ),
    "sum_assured": (
        Feature("second lives", f"{_SECOND} pays+on"),
        Feature("changing cover", "escalation increase indexation decreasing decrease mortgage"),
        Feature("guarantees and options", "guarantee gao gar option"),
        Feature("annuities", "annuity", "money"),
        *(_BONUSES, _UNITS, *_OF_ANY),
    ),
    "fund_value": (
        Feature(
            "the death benefit of unit-linked policies",
            "sum+assured sum+insured sa death+benefit life+cover gmdb",
            "beyond",
        ),
        Feature("guarantees and options", "gao gar option gmwb gmib"),
        Feature("charges", "amc fee fmc ter ocf management+charge"),
        Feature("second lives", _SECOND),
        Feature("regular withdrawals", "withdrawal withdrawals"),
        *(_BONUSES, *_OF_ANY),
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
) -> list[RawColumn]:
    """Tally the features that the spare columns show, and give the columns that show none.

    `read` names the features that other columns gave.
    """
    shown: dict[Feature, list[RawColumn]] = {}
    rest = []
    for column in spare:
        if feature := shows_a_feature(column, kind):
            shown.setdefault(feature, []).append(column)
        else:
            rest.append(column)
    for feature, columns in shown.items():
        if feature.name not in read:
            _tally(table, feature, columns, benefit, count)
            continue
        for column in (column for column in columns if not column.ignored):
            fact = (
                f"this was not used, but may bear on {feature.name}, on $rows rows. Name it in the "
                'line\'s columns, or add ignore = ["$header"]'
            )
            table.tally_of(column, column.filled, fact, caution=True)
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
