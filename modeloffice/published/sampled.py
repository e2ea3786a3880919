"""Comparing with a figure that its author estimated by simulation."""

import math

import attrs

from modeloffice.published.comparison import Comparison
from modeloffice.scenarios.sampling import Estimate


@attrs.frozen
class Sample:
    source: str
    their_count: float
    """Infinite for a figure that was calculated."""
    our_count: int

    def compare(
        self, label: str, published: float, ours: Estimate, rounding: float, scale: float = 1.0
    ) -> Comparison:
        """Within three standard errors of the difference, plus rounding.

        Their error is ours, scaled to their sample. `scale` puts ours in their units.
        """
        error = scale * ours.standard_error * math.sqrt(1 + self.our_count / self.their_count)
        return Comparison(self.source, label, published, scale * ours.value, 3 * error + rounding)
