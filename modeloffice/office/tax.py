"""Tax on the office as a whole (Geoghegan et al. 1992, D.3.7 and D.4.4). Scenarios stay gross."""

from typing import ClassVar

import attrs

from modeloffice import checks
from modeloffice.arrays import Amount, positive_part


@attrs.frozen
class Tax:
    """On each year's statutory profit before dividends. Losses are carried forward."""

    shorthand: ClassVar[str] = "rate"

    rate: float = attrs.field(default=0.0, validator=checks.number(0, 0.9, is_rate=True))
    losses: float = attrs.field(default=0.0, validator=checks.amount, kw_only=True)
    """Brought forward at time 0."""

    def on(self, profit: Amount, losses: Amount) -> tuple[Amount, Amount]:
        """A year's tax, and the losses then left."""
        taxable = profit - losses
        return self.rate * positive_part(taxable), positive_part(-taxable)
