"""The sheets of settings.

Each has a row for a setting, which is known by its key and not by its label or its place. "Study"
has one column of values, and each of the others has a column for each item of a list.
"""

from functools import cached_property

import attrs

from modeloffice.studies.files.workbook import STUDY
from modeloffice.studies.files.workbook.line_rows import BONUSES, LINE_GROUPS, NAME
from modeloffice.studies.files.workbook.rows import PERCENT, Group, Row, mix_rows
from modeloffice.studies.files.workbook.study_rows import STUDY_GROUPS


@attrs.frozen(slots=False)
class Sheet:
    name: str
    key: str
    """Of the list whose items are its columns."""
    item: str
    """What a column is headed."""
    advice: str
    groups: tuple[Group, ...]

    @cached_property
    def rows(self) -> dict[str, Row]:
        return {row.key: row for group in self.groups for row in group}


_STRESS_ROWS = (
    NAME,
    Row("Equities fall by", "equity_fall", PERCENT, "In unit funds too."),
    Row("Property falls by", "property_fall", PERCENT),
    Row("Interest rates rise by", "rates", PERCENT, "At every term. A fall is negative."),
    Row("Inflation rises by", "inflation", PERCENT),
    Row("Spreads widen by", "spreads", PERCENT, "On corporate bonds."),
    Row("Deaths, over those assumed", "mortality_factor", PERCENT, "110% is a tenth more."),
    Row("Lapses, over those assumed", "lapse_factor", PERCENT),
    Row("Expenses, over those assumed", "expense_factor", PERCENT),
)
_BONUS_ROWS = (
    NAME,
    Row("Regular bonus", "bonus", BONUSES, "One fixed rate, or target-bonus."),
    Row("Last rate declared", "bonus.opening_rate", PERCENT, "For target-bonus."),
    Row("Target bonus", "bonus.share", PERCENT, "For target-bonus: a share of the yield."),
)

MAIN = Sheet(
    STUDY,
    "",
    "Value",
    "Fill in the yellow cells: an empty one takes its default. Save, then run: "
    "modeloffice check study.xlsx",
    STUDY_GROUPS,
)
BUSINESS = Sheet(
    "Business",
    "business",
    "Line",
    "A column for each line. For more, copy a column and insert it.",
    LINE_GROUPS,
)
STRESSES = Sheet(
    "Instant stresses",
    "solvency.stresses",
    "Stress",
    "A column for each stress of your own. On a solvency basis, run and value show them.",
    (Group("", always=_STRESS_ROWS),),
)
STRATEGIES = Sheet(
    "With-profits strategies",
    "with_profits.compare",
    "Strategy",
    "modeloffice run sets each column beside the fund's own rules, which stand where it is empty.",
    (
        Group("", always=_BONUS_ROWS),
        Group("The fund's mix", always=mix_rows("fund", "They add up to 100%.")),
    ),
)
LISTS = (BUSINESS, STRESSES, STRATEGIES)
SENSITIVITIES = "Sensitivities"
