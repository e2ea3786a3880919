"""The limits that make a mix feasible."""

from collections.abc import Mapping

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Amount
from modeloffice.investment.outcomes import Outcomes
from modeloffice.limits import MAX_YEARS

BREACH_YEARS = 5
"""Within which falling below the SCR is measured, unless a study says otherwise."""


def within(chance: Amount, limit: float | None) -> Amount:
    """Whether a probability meets a limit, allowing for rounding in a sum of weights."""
    return chance <= (1 if limit is None else limit) + 1e-12


@attrs.frozen(kw_only=True)
class CoverLimits:
    """For an office on a solvency basis."""

    min_cover: float | None = attrs.field(default=None, validator=checks.multiple)
    """At time 0."""
    max_breach: float | None = attrs.field(default=None, validator=checks.share)
    """The highest chance of falling below the SCR."""
    years: int = attrs.field(default=BREACH_YEARS, validator=checks.whole(1, MAX_YEARS))

    def __bool__(self) -> bool:
        return (self.min_cover, self.max_breach) != (None, None)

    def figures(self, outcomes: Outcomes) -> dict[str, Amount]:
        """What they limit, for each mix. There are none on another basis."""
        if not (self or outcomes.watched):
            return {}
        breach = outcomes.sampling.probability(outcomes.breached(self.years)).value
        cover = outcomes.watched["opening_cover"].min(axis=-1).astype(float).round(6)
        return {"opening_cover": cover, "breach_probability": breach}

    def gaps(self, figures: Mapping[str, Amount]) -> list[Amount]:
        """How far beyond each limit those figures are. Within one, that is nil or less."""
        gaps = [] if self.min_cover is None else [self.min_cover - figures["opening_cover"]]
        if self.max_breach is not None:
            gaps.append(figures["breach_probability"] - self.max_breach - 1e-12)
        return gaps

    def excess(self, figures: Mapping[str, Amount], ruin: Amount, max_ruin: float | None) -> Amount:
        """Over these limits and that on ruin. Nil is feasible."""
        over = np.where(within(ruin, max_ruin), 0.0, ruin - (max_ruin or 0))
        return sum((np.maximum(gap, 0.0) for gap in self.gaps(figures)), over)
