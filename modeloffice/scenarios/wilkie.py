"""Wilkie's cascade, with Ong's index-linked gilts and cash (Ong 1995, §3.3.1, §3.4, §3.5.3)."""

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats
from modeloffice.scenarios.earnings import Earnings
from modeloffice.scenarios.model import Model
from modeloffice.scenarios.paths import Scenarios
from modeloffice.scenarios.series import as_returns, autoregression, bond_price, index_from, lagged
from modeloffice.scenarios.shocks import Shocks

_weight = checks.number(-5, 5)
_persistence = checks.number(-1, 1)
_level = checks.number(above=0, below=1, is_rate=True)


@attrs.frozen(kw_only=True)
class Wilkie(Model):
    """Parameters keep their published names. The library gives each one's meaning and source."""

    QMU: float = attrs.field(validator=checks.rate)
    QA: float = attrs.field(validator=_persistence)
    QSD: float = attrs.field(validator=checks.share)
    YMU: float = attrs.field(validator=_level)
    YA: float = attrs.field(validator=_persistence)
    YW: float = attrs.field(validator=_weight)
    YSD: float = attrs.field(validator=checks.share)
    DMU: float = attrs.field(validator=checks.rate)
    DY: float = attrs.field(validator=_weight)
    DD: float = attrs.field(validator=checks.share)
    DW: float = attrs.field(validator=_weight)
    DB: float = attrs.field(validator=_weight)
    DX: float = attrs.field(validator=_weight)
    DSD: float = attrs.field(validator=checks.share)
    CMU: float = attrs.field(validator=_level)
    CY: float = attrs.field(validator=_weight)
    CD: float = attrs.field(validator=checks.share)
    CW: float = attrs.field(validator=_weight)
    CA1: float = attrs.field(validator=_weight)
    CA2: float = attrs.field(validator=_weight)
    CA3: float = attrs.field(validator=_weight)
    CSD: float = attrs.field(validator=checks.share)
    CMIN: float = attrs.field(validator=_level)
    ILMU: float = attrs.field(validator=_level)
    ILSD: float = attrs.field(validator=checks.share)
    KMU: float = attrs.field(validator=_weight)
    KA: float = attrs.field(validator=_persistence)
    KSD: float = attrs.field(validator=checks.share)
    index_linked_coupon: float = attrs.field(validator=checks.share)
    index_linked_term: int = attrs.field(validator=checks.whole(1, 100))
    cash_earns: str = attrs.field(validator=checks.one_of("closing-yield", "opening-yield"))
    earnings: Earnings

    def simulate(self, shocks: Shocks) -> Scenarios:
        inflation = self.QMU + autoregression([self.QA], self.QSD * shocks.normal("QZ"))
        yield_error = self.YSD * shocks.normal("YZ")
        dividend_yield = self.YMU * np.exp(
            self.YW * inflation + autoregression([self.YA], yield_error)
        )
        dividend_growth = np.exp(self._dividend_force(inflation, yield_error, shocks))

        gilt_shock = shocks.normal("CZ")
        real_part = self.CMU * self._real_yield_factor(yield_error, self.CSD * gilt_shock)
        expected_inflation = self._smoothed(inflation, self.CD)
        gilt_yield = np.maximum(self.CW * expected_inflation + real_part, self.CMIN)
        real_yield = self.ILMU * self._real_yield_factor(yield_error, self.ILSD * gilt_shock)
        cash_gap = autoregression([self.KA], self.KSD * shocks.normal("KZ"))
        cash_yield = gilt_yield * np.exp(self.KMU + cash_gap)

        cash_rate = cash_yield if self.cash_earns == "closing-yield" else lagged(cash_yield)
        growth = {
            "cash": 1 + cash_rate,
            "gilts": lagged(gilt_yield) * (1 + 1 / gilt_yield),
            "index_linked": np.exp(inflation) * self._real_bond_growth(real_yield),
            "equity": dividend_growth * lagged(dividend_yield) * (1 + 1 / dividend_yield),
        }
        return Scenarios(
            rpi=index_from(inflation),
            earnings=self.earnings.index(inflation, self.QMU, shocks),
            returns={asset: as_returns(factor) for asset, factor in growth.items()},
            yields={
                "cash": cash_yield,
                "gilts": gilt_yield,
                "index_linked": real_yield,
                "equity": dividend_yield,
            },
            mean_reverting=True,
        )

    def _smoothed(self, inflation: Floats, latest_weight: float) -> Floats:
        return autoregression([1 - latest_weight], latest_weight * inflation, start=self.QMU)

    def _dividend_force(self, inflation: Floats, yield_error: Floats, shocks: Shocks) -> Floats:
        error = self.DSD * shocks.normal("DZ")
        force: Floats = (
            self.DW * self._smoothed(inflation, self.DD)
            + self.DX * inflation
            + self.DMU
            + self.DY * lagged(yield_error)
            + error
            + self.DB * lagged(error)
        )
        return force

    def _real_yield_factor(self, yield_error: Floats, own_error: Floats) -> Floats:
        lags = [self.CA1, self.CA2, self.CA3]
        return np.exp(autoregression(lags, self.CY * yield_error + own_error))

    def _real_bond_growth(self, real_yield: Floats) -> Floats:
        coupon, term = self.index_linked_coupon, self.index_linked_term
        bought_at = lagged(bond_price(real_yield, coupon, term))
        return (coupon + bond_price(real_yield, coupon, term - 1)) / bought_at
