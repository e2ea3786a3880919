"""The figures that sensitivity testing compares, in the words that suit what is projected."""

import attrs

from modeloffice.reports.blocks import Format
from modeloffice.reports.formats import money


@attrs.frozen
class Measure:
    key: str
    """Its column in sensitivities.csv."""
    label: str
    is_chance: bool = False
    """A chance is of something bad. More of any other charted measure is good."""
    charted: bool = True

    @property
    def format(self) -> Format:
        return "percent" if self.is_chance else "money"

    @property
    def phrase(self) -> str:
        return f"the {self.label[0].lower()}{self.label[1:]}"

    def in_words(self, value: float, currency: str) -> str:
        return f"{value:.1%}" if self.is_chance else money(value, currency)


def measures_for(subject: str, terms: str) -> tuple[Measure, ...]:
    """Those that are charted come first, in order of importance."""
    outcome = {"office": "payout", "scheme": "payout", "fund": "final fund"}[subject]
    real = "real " if terms == "real" else ""
    ruin = Measure("ruin_probability", "Chance of ruin", is_chance=True)
    mean = Measure("mean", f"Average {real}{outcome}")
    sd = Measure("sd", "Standard deviation", charted=False)
    equivalent = Measure("certainty_equivalent", "Certainty equivalent", charted=subject == "fund")
    return (mean, equivalent, sd) if subject == "fund" else (ruin, mean, equivalent, sd)
