"""The figures that sensitivity testing compares, in the words that suit what is projected."""

from collections.abc import Container

import attrs

from modeloffice.analyses.shared.solvency import times
from modeloffice.analyses.shared.wording import Wording
from modeloffice.decisions.search.limits import BREACH_YEARS
from modeloffice.investment.outcomes import LATER_COVER_YEAR
from modeloffice.notes import capitalised
from modeloffice.reports.blocks import Format


@attrs.frozen
class Measure:
    key: str
    """Its column in sensitivities.csv."""
    name: str
    words: Wording
    charted: bool = True

    @property
    def is_chance(self) -> bool:
        """A chance is of something bad. More of any other charted measure is good."""
        return self.key.endswith("_probability")

    @property
    def is_cover(self) -> bool:
        return self.key.endswith("_cover")

    @property
    def is_exact(self) -> bool:
        return self.key in ("appraised_value", "opening_cover")

    @property
    def format(self) -> Format:
        return "percent" if self.is_chance else "percent0" if self.is_cover else self.words.money

    @property
    def label(self) -> str:
        return capitalised(self.name)

    def in_words(self, value: float) -> str:
        if self.is_cover:
            return times(value)
        return f"{value:.1%}" if self.is_chance else self.words.amount(value)


def measures_for(
    keys: Container[str],
    words: Wording,
    *,
    real: bool,
    years: int = LATER_COVER_YEAR,
    breach_years: int = BREACH_YEARS,
) -> list[Measure]:
    """The most important first. Two are charted, or on a solvency basis three."""
    names = {
        "appraised_value": "appraised value",
        "later_cover": f"typical cover in year {min(years, LATER_COVER_YEAR)}",
        "opening_cover": "opening cover",
        "breach_probability": f"chance of falling below the SCR by year {min(years, breach_years)}",
        "ruin_probability": f"chance of {words.ruin}",
        "mean": f"average {'real ' * real}payout",
        "certainty_equivalent": "certainty equivalent",
        "sd": "standard deviation",
    }
    wanted = [(key, name) for key, name in names.items() if key in keys]
    return [
        Measure(key, name, words, rank < 2 + ("opening_cover" in keys))
        for rank, (key, name) in enumerate(wanted)
    ]
