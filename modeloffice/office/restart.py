"""An office that starts afresh at a later date of its projection, as a new study of it would."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.balance_sheet import BalanceSheet
from modeloffice.bases.regime import Requirement
from modeloffice.investment.strategies.strategy import Mix
from modeloffice.office.projection import OfficeProjector
from modeloffice.scenarios.paths import Scenarios


def restarted(
    projector: OfficeProjector, year: int, assets: float, later: Scenarios
) -> OfficeProjector:
    """With these assets, and no past dividends. `later` has the scenarios from that date."""
    liabilities, held = projector.liabilities, projector.scenarios

    def rest(series: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: values[year:] for name, values in series.items()}

    weighted = liabilities.term_weighted_reserve
    scenarios = attrs.evolve(later, returns=rest(held.returns), yields=rest(held.yields))
    return OfficeProjector(
        attrs.evolve(projector.rules, initial_assets=assets, initial_margin=None),
        projector.dealing_rate,
        attrs.evolve(
            liabilities,
            cash_flows=rest(liabilities.cash_flows),
            late=rest(liabilities.late),
            realistic_reserve=liabilities.realistic_reserve[year:],
            term_weighted_reserve=lambda power: weighted(power)[year:],
        ),
        scenarios,
        _Later(projector.requirement, year, scenarios.price_index),
    )


@attrs.frozen(eq=False)
class _Later(Requirement):
    beneath: Requirement
    start: int
    prices: Floats

    def least_reserve(self, year: int) -> Floats:
        return self.beneath.least_reserve(self.start + year)

    def sheet(self, year: int, assets: Amount, mix: Mix | None) -> BalanceSheet:
        sheet = self.beneath.sheet(self.start + year, assets, mix)
        return attrs.evolve(sheet, year=year, price_index=self.prices[year])

    def revalued(
        self, year: int, assets: Amount, mix: Mix, changes: Mapping[str, Amount]
    ) -> tuple[Floats, Floats]:
        return self.beneath.revalued(self.start + year, assets, mix, changes)

    def by_line(self, lines: Sequence[Any], mix: Mix) -> list[tuple[Floats, Floats]]:
        raise NotImplementedError("Only a run from time 0 is shown by line.")
