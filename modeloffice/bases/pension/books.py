"""A scheme as an office sees it, on each regime: contributions in, and benefits out."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, ratio
from modeloffice.bases.liabilities import CashFlows, Liabilities
from modeloffice.bases.pension.bases import PensionBasis, SchemeReserveBasis
from modeloffice.bases.pension.valuer import Assumptions, Valuer
from modeloffice.bases.solvency.assets import AssetRisks
from modeloffice.bases.solvency.discounting import BASE, RateShocks
from modeloffice.bases.solvency.exposures import Amounts, LineOnBlock
from modeloffice.bases.solvency.stressing import LONGEST_RUN_OFF, Stressing
from modeloffice.bases.solvency.tables import BEST_ESTIMATE
from modeloffice.bases.statutory.requirement import StatutoryReserve
from modeloffice.products.pension.census import Census
from modeloffice.products.pension.membership import Membership
from modeloffice.scenarios.forward import forward_scenarios
from modeloffice.scenarios.paths import Scenarios

_FORCE_STEP = 2e-5
_YEARS_APART = 5
"""The run-off of later dates' benefits is worked at one date in this many, and interpolated."""


def valuers(
    census: Census, scenarios: Scenarios, opening: Membership | None = None
) -> Iterator[Valuer]:
    """The projected membership at each date, ready to be valued."""
    tables: dict[Any, Any] = {}
    for membership in census.project(scenarios, opening):
        yield Valuer(census, membership, scenarios, tables)


def benefits_ahead(dates: Callable[[], Iterator[Valuer]], link: str) -> dict[int, Floats]:
    """By term, the benefits earned by each date that are expected to be paid after it."""
    benefits = np.stack([valuer.benefits_ahead(link) for valuer in dates()], axis=1)
    return dict(enumerate(benefits, 1))


def as_paths(rows: list[dict[str, Any]], scenarios: Scenarios) -> dict[str, Floats]:
    """Each date's figures, joined into `[time, scenario]`."""
    paths = {
        name: np.stack([np.broadcast_to(row[name], scenarios.count) for row in rows], dtype=float)
        for name in rows[0]
    }
    for path in paths.values():
        scenarios.refuse(~np.isfinite(path), "the scheme's liabilities are too large to hold")
    return paths


def term_weighted(basis: PensionBasis, valuer: Valuer, power: int) -> Floats:
    """The liability with each payment weighted by its term or its square, from the derivative."""
    low, high = (
        basis.liability(attrs.evolve(valuer, extra_force=step))
        for step in (_FORCE_STEP, -_FORCE_STEP)
    )
    if power == 1:
        return np.asarray((high - low) / (2 * _FORCE_STEP))
    if power == 2:
        return np.asarray((high - 2 * basis.liability(valuer) + low) / _FORCE_STEP**2)
    raise ValueError(f"A scheme weights its payments by term to the power 1 or 2, not {power}.")


def _cash_flows(basis: SchemeReserveBasis, valuer: Valuer) -> dict[str, Amount]:
    flows = valuer.census.cash_flows(valuer.membership, valuer.scenarios)
    if basis.employer_rate is None:
        cost = valuer.values(basis.realistic.assumptions).normal_cost + flows.assumed_expenses
        premiums = np.maximum(cost * (1 + basis.loading), flows.member_contributions)
    else:
        premiums = basis.employer_rate * flows.payroll + flows.member_contributions
    return {
        "premiums": premiums,
        "claims": -flows.pensions - flows.lump_sums,
        "expenses": -flows.expenses,
    }


@attrs.frozen(eq=False)
class SchemeBook:
    """On the bases of the 1990s."""

    census: Census
    basis: SchemeReserveBasis
    margin_on_reserve: float
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    def liabilities(self, scenarios: Scenarios) -> Liabilities:
        with np.errstate(over="ignore", invalid="ignore"):  # as_paths refuses what overflowed.
            rows = [self._at(valuer) for valuer in valuers(self.census, scenarios)]
        paths = as_paths(rows, scenarios)
        realistic = paths.pop("realistic")
        statutory = np.maximum(paths.pop("statutory"), realistic)
        return Liabilities(
            paths,
            realistic,
            StatutoryReserve(statutory, self.margin_on_reserve * statutory),
            cache(partial(self._term_weighted, scenarios, realistic)),
            outgo_ahead=(partial(benefits_ahead, partial(valuers, self.census, scenarios)),),
        )

    def _at(self, valuer: Valuer) -> dict[str, Any]:
        return {
            **_cash_flows(self.basis, valuer),
            "realistic": self.basis.realistic.liability(valuer),
            "statutory": self.basis.statutory.liability(valuer),
        }

    def _term_weighted(self, scenarios: Scenarios, realistic: Floats, power: int) -> Floats:
        if power == 0:
            return realistic
        dates = valuers(self.census, scenarios)
        rows = [{"value": term_weighted(self.basis.realistic, valuer, power)} for valuer in dates]
        return as_paths(rows, scenarios)["value"]


@attrs.frozen(eq=False)
class StressedSchemeBook:
    """On a solvency basis."""

    census: Census
    basis: SchemeReserveBasis
    mortality_factors: tuple[float, float]
    """In the best estimate, and under the longevity stress."""
    patterns: Amounts
    data_summary: Mapping[str, float]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, census: Census, basis: SchemeReserveBasis, stressing: Stressing, *about: Any
    ) -> "StressedSchemeBook":
        factor = stressing.shift.rates.deaths
        book = cls(
            census,
            basis,
            (factor, factor * stressing.changes["longevity"].deaths),
            Amounts(),
            *about,
        )
        return attrs.evolve(book, patterns=book._patterns(stressing))

    def on(self, scenarios: Scenarios, shocks: RateShocks, funds: AssetRisks) -> LineOnBlock:
        with np.errstate(over="ignore", invalid="ignore"):  # as_paths refuses what overflowed.
            both = [
                (_cash_flows(self.basis, x), self._amounts(x, shocks))
                for x in valuers(self.census, scenarios)
            ]
        flows, amounts = (as_paths(list(rows), scenarios) for rows in zip(*both, strict=True))
        return LineOnBlock(
            (),
            lambda _: Amounts(amounts, premiums=flows["premiums"]),
            partial(CashFlows, flows),
            outgo_ahead=(partial(benefits_ahead, partial(valuers, self.census, scenarios)),),
        )

    def _amounts(self, valuer: Valuer, shocks: RateShocks) -> dict[str, Amount]:
        own, (usual, stressed) = self.basis.realistic, self.mortality_factors

        def value(shock: str, mortality_factor: float) -> Amount:
            is_moved = shock != BASE or shocks.adjustment
            assumptions = Assumptions(
                real_pay_growth=own.real_pay_growth,
                mortality=own.mortality,
                curves=True,
                mortality_factor=mortality_factor,
                move=partial(shocks.spots, shock) if is_moved else None,
                name=shock,
            )
            return valuer.values(assumptions).whole

        best = value(BASE, usual)
        return {
            **dict.fromkeys((BEST_ESTIMATE, "non_linked", "gross"), best),
            "longevity": np.maximum(value(BASE, stressed) - best, 0.0),
            **{shock: value(shock, usual) - best for shock in shocks.moves},
        }

    def _patterns(self, stressing: Stressing) -> Amounts:
        """How the benefits earned by each date run off, with no more service and no entrants."""
        scheme, years = self.census.scheme, stressing.years
        span = min(len(self.census.ages), LONGEST_RUN_OFF - 1)
        forward = forward_scenarios(
            stressing.market, max(span, years), self.basis.realistic.real_pay_growth
        )
        frozen = attrs.evolve(scheme, accrual_rate=0.0, experience=type(scheme.experience)())
        closed = attrs.evolve(self.census, scheme=frozen, new_entrants="none")
        shocks = attrs.evolve(stressing.shocks, moves={})
        patterns = Amounts(
            {x: np.zeros((years + 1, LONGEST_RUN_OFF)) for x in ("longevity", "gross", "premiums")}
        )
        for date, now in enumerate(valuers(self.census, forward.first_years(years))):
            if not date % _YEARS_APART:
                opening = attrs.evolve(now.membership, year=0)
                later = list(valuers(closed, forward.first_years(span), opening))[
                    :: _YEARS_APART if date else 1
                ]
                worked = as_paths([self._amounts(x, shocks) for x in later], forward)
                times = [x.membership.year for x in later]
            own = self._amounts(now, shocks)
            for name in ("longevity", "gross"):
                shape = ratio(worked[name][:, 0], worked[name][0, 0], 0.0)
                patterns[name][date] = own[name] * np.interp(
                    np.arange(LONGEST_RUN_OFF), times, shape, right=0
                )
            patterns["premiums"][date, :1] = _cash_flows(self.basis, now)["premiums"]
        return patterns
