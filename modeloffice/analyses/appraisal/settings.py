"""The `[appraisal]` section of a study."""

from typing import ClassVar

import attrs

from modeloffice import checks
from modeloffice.analyses.appraisal.allowance import (
    CostOfCapital,
    RiskAllowance,
    RiskDiscount,
    RiskNeutral,
)
from modeloffice.errors import SettingError


@attrs.frozen(kw_only=True)
class AppraisalSettings:
    """A rate that is left out is taken from the study's scenarios."""

    alternatives: ClassVar = (("risk_discount", "cost_of_capital", "risk_neutral"),)

    earned_return: float | None = attrs.field(default=None, validator=checks.interest)
    """By default, the mean return on a PEP's fund, and the risk-free rate for other lines."""
    expense_inflation: float | None = attrs.field(default=None, validator=checks.inflation)
    """It serves for benefits that are linked to prices too."""
    earnings_growth: float | None = attrs.field(default=None, validator=checks.inflation)
    """Of salaries, for a pension scheme."""
    risk_free_rate: float | None = attrs.field(default=None, validator=checks.interest)
    """By default, the opening yield on gilts."""
    net_of_tax: bool = True
    """Whether to take off the office's tax, where it has any."""
    risk_discount: RiskDiscount | None = None
    cost_of_capital: CostOfCapital | None = None
    risk_neutral: RiskNeutral | None = None

    def __attrs_post_init__(self) -> None:
        given = [name for name in self.alternatives[0] if getattr(self, name)]
        if len(given) > 1:
            problem = f"it cannot be given with {given[0]}. Keep one: the others follow from it."
            raise SettingError(given[1], problem)

    @property
    def allowance(self) -> RiskAllowance | None:
        return self.risk_discount or self.cost_of_capital or self.risk_neutral
