"""The earnings index, which every model builds from its own inflation (Geoghegan C.2.3)."""

import attrs

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.scenarios.series import index_from
from modeloffice.scenarios.shocks import Shocks


@attrs.frozen(kw_only=True)
class Earnings:
    """The force of salary growth is JMU + JA × (inflation − its mean) + JSD × noise."""

    real_growth: float = attrs.field(validator=checks.rate)
    """JMU less mean inflation, so that earnings follow a change to the inflation assumption."""
    JA: float = attrs.field(validator=checks.number(-5, 5))
    JSD: float = attrs.field(validator=checks.share)

    def index(self, inflation: Floats, mean_inflation: float, shocks: Shocks) -> Floats:
        """The index, from each year's force of inflation."""
        trend = mean_inflation + self.real_growth
        noise = self.JSD * shocks.normal("JZ")
        return index_from(trend + self.JA * (inflation - mean_inflation) + noise)
