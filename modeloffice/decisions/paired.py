"""Comparing two runs on the same random numbers."""

from collections.abc import Mapping

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.decisions.shareholders import Shareholders
from modeloffice.office.outcomes import Outcomes
from modeloffice.scenarios.sampling import Estimate, Sampling

_ROUNDING = 1e-11


@attrs.frozen(eq=False)
class Reading:
    """The figures of one run, kept in a form that can be compared with another's."""

    figures: Mapping[str, Estimate]
    errors: Mapping[str, Floats] = attrs.field(factory=dict, repr=False)
    """Each scenario's part in a figure's sampling error. An exact figure has none."""
    antithetic: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, outcomes: Outcomes, shareholders: Shareholders) -> "Reading":
        assessment, sampling = shareholders.assess(outcomes), outcomes.sampling
        payout = shareholders.payout(outcomes)
        influences = {
            "mean": sampling.centred(payout),
            "sd": sampling.sd_with_influence(payout)[1],
            "ruin_probability": sampling.centred(outcomes.ruined),
            "certainty_equivalent": assessment.influence,
        }
        with np.errstate(invalid="ignore"):  # An infinite utility has no standard error.
            errors = {name: influence * sampling.weights for name, influence in influences.items()}
        figures = {name: getattr(assessment, name) for name in influences}
        return cls(figures, errors, sampling.paired, outcomes.notes + assessment.notes)

    def changes_from(self, base: "Reading") -> dict[str, Estimate]:
        """Each figure less the base's, with the standard error of that difference."""
        return {name: self._change(name, base) for name in self.figures}

    def _change(self, name: str, base: "Reading") -> Estimate:
        change = float(self.figures[name]) - float(base.figures[name])
        if name not in self.errors:
            return Estimate(change, 0.0)
        ours, theirs = self.errors[name], base.errors[name]
        # Runs of different lengths share their first scenarios.
        difference = np.zeros(max(len(ours), len(theirs)))
        with np.errstate(invalid="ignore"):
            difference[: len(ours)] = ours
            difference[: len(theirs)] -= theirs
            draws = Sampling(np.ones(len(difference)), self.antithetic or base.antithetic)
            return Estimate(change, float(draws.standard_error(difference)))

    def same_as(self, other: "Reading") -> bool:
        """Whether every figure agrees, but for rounding."""
        ours, theirs = ([float(x) for x in each.figures.values()] for each in (self, other))
        finite = [abs(value) for value in ours if np.isfinite(value)]
        allowed = [
            _ROUNDING * (1.0 if name == "ruin_probability" else max(finite, default=0.0))
            for name in self.figures
        ]
        return bool(np.isclose(ours, theirs, rtol=0, atol=allowed, equal_nan=True).all())
