"""A with-profits fund at time 0: in closed form, and in a risk-neutral run of its rules."""

from collections.abc import Mapping
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Floats
from modeloffice.bases.opening import Opening
from modeloffice.bases.with_profits.books import UNSHOCKED
from modeloffice.bases.with_profits.fund import FundProjection
from modeloffice.bases.with_profits.line import OPENING_FIGURES, WithProfitsLine
from modeloffice.errors import InputError
from modeloffice.notes import Caution
from modeloffice.reports.blocks import Block, Figure, Figures, Page, Paragraph, Table
from modeloffice.reports.formats import money
from modeloffice.scenarios.models.market.model import MarketModel
from modeloffice.scenarios.models.model import Model, Simulation
from modeloffice.scenarios.paths import block_bounds
from modeloffice.scenarios.sampling import Estimate, Sampling
from modeloffice.studies.definitions.building import load_model
from modeloffice.studies.study import Study

_LABELS = {
    "assets": "Assets of the fund",
    "asset_shares": "Asset shares",
    "cost_of_guarantees": "Cost of guarantees",
    "estate": "Estate",
    "future_charges": "Future charges on asset shares",
    "future_transfers": "Future transfers to shareholders",
    "best_estimate": "Best estimate",
}


@attrs.frozen(eq=False)
class OpeningFund:
    name: str
    figures: Mapping[str, float]
    simulated: Mapping[str, Estimate]
    """The values of what the estate pays on guarantees, of transfers, and of calls less
    repayments."""
    notes: tuple[str, ...]

    @classmethod
    def of(cls, name: str, line: WithProfitsLine, opening: Opening, study: Study) -> "OpeningFund":
        figures = line.opening_figures(opening)
        try:
            model, seed = _risk_neutral_model(study), study.settings.scenarios.seed
            simulated = risk_neutral_values(line, model, seed)
        except InputError as error:
            note = Caution(f"{name}: there is no risk-neutral run. {error}")
            return cls(name, figures, {}, (note,))
        closed, run = figures["cost_of_guarantees"], simulated.get("cost_of_guarantees")
        if not run or run.value - 3 * run.standard_error <= closed + 1e-6 * figures["assets"]:
            return cls(name, figures, simulated, ())
        note = Caution(
            f"{name}: the reserves have {closed:,.0f} for guarantees, but the risk-neutral run "
            f"gives {run.value:,.0f}. Consider a higher basis.volatility."
        )
        return cls(name, figures, simulated, (note,))

    def headline(self) -> dict[str, Any]:
        simulated = {
            key: x for name, each in self.simulated.items() for key, x in each.named(name).items()
        }
        return {**self.figures, **({"risk_neutral": simulated} if simulated else {})}

    def in_words(self, currency: str) -> str:
        assets, shares, cost, estate = (
            money(self.figures[x], currency) for x in OPENING_FIGURES[:4]
        )
        return (
            f"The with-profits fund ({self.name}) has assets of {assets}, against asset "
            f"shares of {shares} "
            f"and guarantees that cost {cost}. Its estate is {estate}."
        )

    def page(self, currency: str, suffix: str) -> Page:
        figures = [Figure(label, self.figures[name], "money") for name, label in _LABELS.items()]
        words = (
            "The estate is the assets less the asset shares and the cost of guarantees. "
            "The best estimate "
            "is those two, less future charges and transfers. Cash flows on other sheets "
            "are only those "
            "already guaranteed."
        )
        blocks: list[Block] = [
            Paragraph(self.in_words(currency)),
            Paragraph(words),
            Figures("The fund", figures),
        ]
        if self.simulated:
            labels = {**_LABELS, "calls": "Calls on shareholders, less repayments"}
            rows = [
                (labels[x], self.figures.get(x), y.value, y.standard_error)
                for x, y in self.simulated.items()
            ]
            frame = pd.DataFrame(
                rows,
                columns=["", "Closed form", "Risk-neutral run", "Its standard error"],
                dtype=object,
            )
            note = (
                "The closed form keeps today's bonus rate and mix, and has the basis's "
                "volatilities. The run "
                "follows the fund's rules on bonuses, smoothing and the estate, on the "
                "market model. Reserves use the closed form."
            )
            blocks.append(
                Table(
                    "Two ways to value it", frame, dict.fromkeys(frame.columns[1:], "money"), note
                )
            )
        return Page(f"With-profits{suffix}", blocks, f"The with-profits fund: {self.name}")


def _risk_neutral_model(study: Study) -> Model:
    """The study's own if that is the market model, or else the library's, on today's curves."""
    own = study.settings.scenarios.model
    model = own if isinstance(own, MarketModel) else cast(MarketModel, load_model("market"))
    return attrs.evolve(model, measure="risk-neutral", market=study.todays_market())


def risk_neutral_values(line: WithProfitsLine, model: Model, seed: int) -> dict[str, Estimate]:
    """Over the whole run-off of the business in force."""
    if not (count := line.basis.risk_neutral_scenarios):
        return {}
    years = int(max([0, *(x.last_years.max() for x in line.holders())])) + 1
    source = Simulation(model, count + count % 2, years, seed, antithetic=True)
    fund, values = line.fund(years, 0), []
    for bounds in block_bounds(source.count):
        scenarios = source.block(*bounds)
        projection = FundProjection(fund, fund.bonds.on(scenarios), UNSHOCKED).run()
        paths = projection.paths
        paid = (
            paths["guarantees_paid"],
            -projection.flows.totals["transfers"],
            paths["calls"] - paths["repayments"],
        )
        values.append((np.array(paid) * cast(Floats, scenarios.deflator)).sum(axis=1))
    means = map(Sampling.equal(source.count, paired=True).mean, np.hstack(values))
    return dict(zip(("cost_of_guarantees", "future_transfers", "calls"), means, strict=True))
