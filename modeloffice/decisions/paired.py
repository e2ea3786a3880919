"""Comparing two runs on the same random numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Floats, ratio
from modeloffice.decisions.search.limits import BREACH_YEARS
from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.investment.outcomes import Outcomes
from modeloffice.limits import MAX_AMOUNT
from modeloffice.scenarios.sampling import Estimate, Sampling

_ROUNDING = 1e-11


@attrs.frozen(eq=False)
class Reading:
    """The figures of one run, kept in a form that can be compared with another's."""

    figures: Mapping[str, Estimate]
    errors: Mapping[str, Floats] = attrs.field(factory=dict, repr=False)
    """Each scenario's part in a figure's sampling error. An exact figure has none."""
    scenario_ids: Any = attrs.field(default=(), repr=False)
    antithetic: bool = False
    assessment: Assessment | None = attrs.field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, outcomes: Outcomes, shareholders: Shareholders, breach_years: int = BREACH_YEARS
    ) -> "Reading":
        assessment, sampling = shareholders.assess(outcomes), outcomes.sampling
        payout = shareholders.payout(outcomes)
        influences = {
            "mean": sampling.centred(payout),
            "sd": sampling.sd_with_influence(payout)[1],
            "ruin_probability": sampling.centred(outcomes.ruined),
            "certainty_equivalent": assessment.influence,
        }
        figures = {name: getattr(assessment, name) for name in influences}
        for name, figure, influence in (
            _solvency(outcomes, breach_years) if outcomes.watched else ()
        ):
            figures[name], influences[name] = figure, influence
        with np.errstate(invalid="ignore"):  # An infinite utility has no standard error.
            errors = {name: influence * sampling.weights for name, influence in influences.items()}
        notes = outcomes.notes + assessment.notes
        return cls(figures, errors, outcomes.scenario_ids, sampling.paired, assessment, notes)

    def with_exact(self, figures: Mapping[str, float], notes: tuple[str, ...]) -> "Reading":
        """With more figures, which no scenario affects."""
        exact = {name: Estimate(value, 0.0) for name, value in figures.items()}
        return attrs.evolve(self, figures={**self.figures, **exact}, notes=self.notes + notes)

    @classmethod
    def blended(cls, parts: Sequence[tuple[float, "Reading"]]) -> "Reading":
        """A weighted sum of the figures that some readings share. It serves only for changes."""
        first, *others = (reading for _, reading in parts)
        names = [x for x in first.figures if all(x in other.figures for other in others)]
        joined = pd.Index(first.scenario_ids).append([pd.Index(x.scenario_ids) for x in others])
        positions, ids = joined.factorize()

        def errors(name: str) -> Floats:
            with np.errstate(invalid="ignore"):
                each = np.concatenate([weight * x.errors[name] for weight, x in parts])
            return np.bincount(positions, each).astype(float)

        return cls(
            {x: Estimate(sum(w * float(y.figures[x]) for w, y in parts), np.nan) for x in names},
            {name: errors(name) for name in names if name in first.errors},
            ids,
            first.antithetic,
        )

    def changes_from(self, base: "Reading") -> dict[str, Estimate]:
        """Each figure less the base's, with the standard error of that difference."""
        # A scenario that only one run has, as when they differ in length, is paired with nothing.
        ids = pd.Index(base.scenario_ids).append(pd.Index(self.scenario_ids))
        positions, distinct = ids.factorize()
        theirs, ours = np.split(positions, [len(base.scenario_ids)])
        draws = Sampling(np.ones(len(distinct)), self.antithetic or base.antithetic)

        def error_of(name: str) -> float:
            if name not in self.errors or name not in base.errors:
                return 0.0
            difference = np.zeros(len(distinct))
            with np.errstate(invalid="ignore"):
                np.add.at(difference, ours, self.errors[name])
                np.subtract.at(difference, theirs, base.errors[name])
                return float(draws.standard_error(difference))

        return {
            name: Estimate(float(figure) - float(base.figures[name]), error_of(name))
            for name, figure in self.figures.items()
            if name in base.figures
        }

    def same_as(self, other: "Reading") -> bool:
        """Whether every figure agrees, but for rounding."""
        ours, theirs = ([float(x) for x in each.figures.values()] for each in (self, other))
        finite = [abs(value) for value in ours if np.isfinite(value)]
        allowed = [
            _ROUNDING
            * (1.0 if name.endswith(("_probability", "_cover")) else max(finite, default=0.0))
            for name in self.figures
        ]
        return bool(np.isclose(ours, theirs, rtol=0, atol=allowed, equal_nan=True).all())


def _solvency(outcomes: Outcomes, years: int) -> Iterator[tuple[str, Estimate, Floats]]:
    """Each figure, with its influence. The covers are medians."""
    sampling, breached = outcomes.sampling, outcomes.breached(years)
    for name in ("opening_cover", "later_cover"):
        cover = np.minimum(outcomes.watched[name].astype(float), MAX_AMOUNT)
        median = sampling.quantile(cover, 0.5)
        above = sampling.centred(cover > median.value)
        yield (
            name,
            median,
            above * ratio(median.standard_error, sampling.standard_error(above), 0.0),
        )
    yield "breach_probability", sampling.probability(breached), sampling.centred(breached)
