"""The codes that administration systems use for sex, smoking, status and frequency."""

from collections.abc import Mapping
from typing import TypeVar

from modeloffice.tables.raw_column import as_word

T = TypeVar("T")
IN_FORCE, PAID_UP, ENDED = "in-force", "paid-up", "ended"
SINGLE = -1
"""The payments a year of a single premium."""


def _by_word(meanings: Mapping[T, str]) -> dict[str, T]:
    return {as_word(word): meaning for meaning, words in meanings.items() for word in words.split()}


IS_FEMALE = _by_word({False: "m male", True: "f female"})
IS_SMOKER = _by_word(
    {
        False: "n no ns non non-smoker non-smoking never 0 false",
        True: "s y yes sm smk smoker smoking 1 true",
    }
)
PAYMENTS_A_YEAR = _by_word(
    {
        1: "1 annual annually yearly year ann yr a y",
        2: "2 half-yearly semi-annual semi-annually hy h",
        4: "4 quarterly quarter qtr qtrly q",
        12: "12 monthly month mth mthly mly m",
        52: "52 weekly wkly w",
        SINGLE: "s single sp sgl single-premium one-off",
    }
)
NOT_APPLICABLE = ("n/a", "na", "n.a.", "none", "null", "-")

IN_ADVANCE = _by_word({0.0: "arrears arrear arr in-arrears", 1.0: "advance adv in-advance due"})
YES_OR_NO = _by_word({0.0: "n no 0 false", 1.0: "y yes 1 true"})
ON_LAST_DEATH = _by_word(
    {
        0.0: "first first-death 1st 1st-death jlfd fd joint-life-first-death",
        1.0: "last last-death last-survivor second second-death 2nd 2nd-death jlsd jlls sd ls",
    }
)
ON_DEATH = _by_word({ENDED: "dead died death deceased dth death-claim claim claimed"})
# A lone D, L or P could mean dead or deferred, lapsed or live, paying or paid-up.
STATUSES = ON_DEATH | _by_word(
    {
        IN_FORCE: "if inf in-force active act live current pp premium-paying paying in-payment",
        PAID_UP: "pu pup rpu pdup paid-up reduced-paid-up fully-paid made-paid-up",
        ENDED: "lapse lapsed lap laps matured maturity mat surrender surrendered surr sur "
        "cancelled canceled canc expired expiry terminated ceased closed ended exited void ntu "
        "not-taken-up transferred-out out-of-force oof inactive",
    }
)
