"""The notional SCR of a ring-fenced fund at one date (Articles 206, 216 and 217).

Each stress is taken gross, with the discretionary benefits held, and net, as the asset shares and
the put then stand. Bonuses absorb the difference, up to those benefits.
"""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.discounting import BASE
from modeloffice.bases.solvency.rules import LAPSE_STRESSES, LifeRules, StandardFormula
from modeloffice.bases.with_profits.fund import FundDate, FundProjection
from modeloffice.bases.with_profits.groups import EARLY
from modeloffice.bases.with_profits.guarantees import Valuing

_RATES = ("interest_up", "interest_down")
LIFE_STRESSES = ("mortality", "longevity", "expense", "catastrophe", *LAPSE_STRESSES)


@attrs.frozen(eq=False, slots=False)
class FundStresses:
    projection: FundProjection
    date: FundDate
    life: LifeRules

    def _rises(self, valuing: Valuing, change: Amount = 1.0) -> Floats:
        """In the best estimate, `[gross or net, group, scenario]`."""
        date = self.date
        if date.year:  # A change in the put needs less care than the put itself.
            cost = date.values.guarantees + valuing.cost(change, rough=True) - self._rough
        else:
            cost = valuing.cost(change)
        values, before = valuing.values(cost, change), date.values
        return np.array(
            [values.guaranteed - before.guaranteed, values.best_estimate - before.best_estimate]
        )

    @cached_property
    def _rough(self) -> Floats:
        return self.date.valuing.cost(rough=True)

    @cached_property
    def life_rises(self) -> dict[str, Floats]:
        """`[gross or net, group, scenario]`, of the groups that each stress harms."""
        date, projection, life = self.date, self.projection, self.life
        usual, discount = date.valuing, projection.forward_discount(date.year)
        cases = {"expense": usual.prospects.dearer(1 + life.expense, life.expense_inflation)}
        for name in projection.fund.groups.assumed.keys() - {BASE}:
            cases[name] = projection.prospects(
                date.year, date.rows, name, BASE if name == "catastrophe" else None
            )
        rises = {
            name: self._rises(attrs.evolve(usual, prospects=x, instalments=x.instalments(discount)))
            for name, x in cases.items()
        }
        paid = projection.fund.product.surrender_share * np.maximum(
            usual.standing.asset_shares, 0.0
        )
        rises["lapse_mass"] = life.mass_lapse * np.array(
            [-date.values.guaranteed, paid - date.values.best_estimate]
        )
        nothing = np.zeros(rises["expense"].shape)
        return {name: np.maximum(rises.get(name, nothing), 0.0) for name in LIFE_STRESSES}

    @cached_property
    def sizes(self) -> dict[str, Floats]:
        """For operational risk and the MCR, `[group, scenario]`."""
        date, shares = self.date, self.projection.shares
        premiums = self.projection.fund.groups.actual.premiums[EARLY:, date.year, date.rows].sum(
            axis=0
        )
        cover = shares.guaranteed(EARLY, date.year, date.rows)
        return {
            "premiums": premiums[:, None] * shares.size[date.rows],
            "gross": date.values.best_estimate,
            "at_risk": np.maximum(cover - date.values.best_estimate, 0.0),
        }

    def for_risk_margin(self) -> dict[str, Floats]:
        """Net, `[group, scenario]`."""
        return {name: rises[1] for name, rises in self.life_rises.items()} | self.sizes

    def _market_losses(self, risks: AssetRisks) -> dict[str, Floats]:
        """`[gross or net, scenario]`."""
        date, usual = self.date, self.date.valuing
        falls, losses = dict.fromkeys(_RATES, 0.0) | risks.of_mix(date.mix, date.year), {}
        for shock, fall in falls.items():
            valuing = attrs.evolve(usual, shock=shock) if shock in _RATES else usual
            losses[shock] = fall * date.assets + self._rises(valuing, 1 - fall).sum(axis=1)
        return losses

    def basic_scr(self, rules: StandardFormula, risks: AssetRisks) -> Floats:
        """`[gross or net, scenario]`. Of several stresses, the one that is worst net is taken."""
        life = _worst(
            {name: rises.sum(axis=1) for name, rises in self.life_rises.items()}, LAPSE_STRESSES
        )
        market = _worst(self._market_losses(risks), _RATES[::-1])
        modules = {
            "market": rules.market.charges(market)["total"],
            "life": rules.life.charges(life)["total"],
        }
        basic: Floats = rules.correlations.combined(modules)
        return basic


def _worst(losses: dict[str, Floats], names: Sequence[str]) -> dict[str, Floats]:
    worst = np.argmax([losses[name][1] for name in names], axis=0)
    return losses | {name: losses[name] * (worst == n) for n, name in enumerate(names)}
