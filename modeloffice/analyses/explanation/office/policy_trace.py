"""One policy's part in one scenario. It is valued as a line of its own, by the usual code."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.analyses.explanation.office.one_policy import OnePolicy
from modeloffice.analyses.explanation.office.trace import Trace
from modeloffice.arrays import Amount
from modeloffice.bases.liabilities import BusinessLine, Liabilities
from modeloffice.bases.life.line import Line
from modeloffice.bases.solvency.rules import LAPSE_STRESSES
from modeloffice.errors import InputError, suggest
from modeloffice.office.office import Office
from modeloffice.products.life.portfolio import Portfolio

_MOST_SUGGESTED = 5000
_STRESSED = (
    *("best_estimate", "mortality", "longevity", "expense", "catastrophe"),
    *(*LAPSE_STRESSES, "interest_up", "interest_down"),
)


def line_of_one(office: Office, policy: str, line_name: str | None) -> tuple[BusinessLine, int]:
    """A line with just that policy, and the years of new business to value it with.

    A line's own name stands for its standard policy, written at time 0.
    """
    lines: dict[str, Any] = office.lines_by_name()
    if line_name is not None:
        if line_name not in lines:
            raise InputError(f'There is no line "{line_name}". {suggest(line_name, lines)}')
        lines = {line_name: lines[line_name]}
    ids = {name: _ids(line) for name, line in lines.items()}
    found = [(name, row) for name in lines for row in np.flatnonzero(ids[name] == policy)]
    if len(found) > 1:
        names = list(dict.fromkeys(name for name, _ in found))
        remedy = "Choose one with --line." if len(names) > 1 else "Give each row its own ID."
        raise InputError(
            f'Policy "{policy}" is on {len(found)} rows, in {", ".join(names)}. {remedy}'
        )
    if found:
        name, row = found[0]
        only = lines[name].in_force.take([row])
        return attrs.evolve(lines[name], in_force=only, new_business=0, name=name), 0
    if policy in lines and hasattr(lines[policy], "in_force"):
        return attrs.evolve(lines[policy], in_force="none", new_business=1, name=policy), 1
    known = [each for column in ids.values() for each in column[:_MOST_SUGGESTED]]
    names = [name for name, line in lines.items() if hasattr(line, "in_force")]
    raise InputError(
        f'No policy file has a policy "{policy}", and no line of policies has that name. '
        + suggest(policy, [*known, *names])
    )


def _ids(line: BusinessLine) -> Any:
    return np.asarray(getattr(getattr(line, "in_force", None), "ids", ())).astype(str)


@attrs.frozen(eq=False, slots=False)
class PolicyTrace:
    trace: Trace
    line: BusinessLine
    new_business_years: int

    @cached_property
    def valuation(self) -> Any:
        valuation = self.trace.office.valuation(self.trace.block.years)
        return attrs.evolve(valuation, new_business_years=self.new_business_years)

    @cached_property
    def portfolio(self) -> Portfolio | None:
        """The policy's contract and amounts. None for a product that is not a life contract."""
        if not isinstance(self.line, Line):
            return None
        return next(self.line.portfolios(self.valuation))

    @cached_property
    def values(self) -> pd.DataFrame:
        """What it adds to the office's cash flows and reserves at each date."""
        trace, regime = self.trace, self.trace.office.statutory
        (liabilities,) = regime.liabilities(
            [regime.book(self.line, self.valuation)], trace.scenario
        )
        paths = {
            **liabilities.cash_flows,
            "net_cash_flow": liabilities.net_cash_flow,
            **self._reserves(liabilities),
        }
        shape, dates = trace.scenario.rpi.shape, len(trace.years)
        return trace.frame(
            {name: np.broadcast_to(x, (shape[0], 1))[:dates, 0] + 0.0 for name, x in paths.items()}
        )

    def _reserves(self, liabilities: Liabilities) -> dict[str, Amount]:
        if self.trace.solvency_basis:
            return {name: liabilities.statutory.amounts[name] for name in _STRESSED}
        rates = self.trace.reliable_yields[:, None]
        rates = np.pad(rates, ((0, self.trace.block.years + 1 - len(rates)), (0, 0)), mode="edge")
        reserve, margin = np.hstack([liabilities.statutory.at(*date) for date in enumerate(rates)])
        return {
            "statutory_reserve": reserve[:, None],
            "required_margin": margin[:, None],
            "realistic_reserve": liabilities.realistic_reserve,
        }

    def decrements(self) -> pd.DataFrame | None:
        """From time 0, or from issue, to the end of the term. Exits are of the step just ended."""
        if (portfolio := self.portfolio) is None:
            return None
        one = OnePolicy(portfolio)
        columns: dict[str, Any] = {
            "duration": one.duration,
            "age": self.entry_age + one.duration // one.steps,
        }
        for number, leg in enumerate(portfolio.legs):
            counts = one.decrements(leg.actual, one.issued(leg), one.first)
            own = {name.lower().replace(" ", "_"): values for name, values in counts.items()}
            order = ("deaths", "lapses", "in_force", "death_rate", "lapse_rate")
            whose = "_".join(("", *leg.lives)).replace(" ", "_") * bool(number)
            columns |= {name + whose: own[name] for name in order}
        index = pd.Index(one.step, name="year" if one.steps == 1 else "month")
        return pd.DataFrame(columns, index).iloc[one.first :]

    @property
    def entry_age(self) -> int:
        assert isinstance(self.line, Line)
        in_force = self.line.in_force
        return self.line.product.entry_age if isinstance(in_force, str) else in_force.entry_age[0]
