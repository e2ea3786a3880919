"""An office on one block of scenarios, laid out as the plain arrays that the kernel takes."""

import threading
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numba import NumbaError

from modeloffice.bases.solvency.requirement import SolvencyRequirement
from modeloffice.bases.solvency.sheet import WATCHED_AS
from modeloffice.bases.statutory.requirement import MarginRequirement
from modeloffice.errors import InputError
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMixes
from modeloffice.office.fast import kernel, margin, rules, solvency
from modeloffice.office.fast.lanes import SPARE_SCENARIOS, Paths, stacked
from modeloffice.office.projection import OfficeProjector, held_in

_cannot_compile = threading.Event()


def compiled_outcomes(projector: OfficeProjector, mixes: FixedMixes) -> Outcomes | None:
    """None where something may be at fault, so that numpy's message is the only one."""
    scenarios, shares = projector.scenarios, np.asarray(mixes.shares, dtype=float)
    if _cannot_compile.is_set():
        return None
    if not ((shares >= 0).all() and np.allclose(shares.sum(axis=1), 1, rtol=0, atol=1e-9)):
        return None
    held = np.flatnonzero(shares.any(axis=0))
    assets = [mixes.assets[column] for column in held]
    try:
        paths, (regime, kinds) = _paths(projector, assets), _regime(projector, assets)
    except InputError:
        return None
    if regime is None:
        return None
    shape = len(shares), scenarios.count + SPARE_SCENARIOS
    ends: tuple[Any, Any] = np.empty(shape), np.empty(shape, np.int16)
    watched = {name: np.empty(shape, kind) for name, kind in kinds.items()}
    by_asset = np.array(shares[:, held].T, order="C")
    try:
        kernel.search(
            rules.laid_out(projector.rules), regime, paths, by_asset, ends, (*watched.values(),)
        )
    except NumbaError:  # Anaconda, say, brings a numba of its own, whatever our bounds.
        _cannot_compile.set()
        return None
    payout, ruin_year = (values[:, : scenarios.count] for values in ends)
    watched = {name: values[:, : scenarios.count] for name, values in watched.items()}
    return Outcomes.of(scenarios, payout, ruin_year, projector.notes(held_in(mixes)), watched)


def _regime(projector: OfficeProjector, assets: Sequence[str]) -> tuple[Any, dict[str, Any]]:
    """Its stand-in, and the type of each figure that it watches."""
    requirement = projector.requirement
    if isinstance(requirement, SolvencyRequirement):
        return solvency.laid_out(requirement, assets), WATCHED_AS._asdict()
    return margin.laid_out(cast(MarginRequirement, requirement), assets), {}


def _paths(projector: OfficeProjector, assets: Sequence[str]) -> Paths:
    scenarios, liabilities = projector.scenarios, projector.liabilities
    series = {
        "price_index": scenarios.price_index,
        "reinvestment": scenarios.returns_on(projector.rules.reinvest_in),
        "early_cash_flow": liabilities.early_cash_flow,
        "late_cash_flow": liabilities.late_cash_flow,
        "realistic_reserve": liabilities.realistic_reserve,
    }
    return Paths(
        returns=stacked([scenarios.returns_on(asset) for asset in assets], scenarios),
        opening_assets=np.full(scenarios.count, projector.unmixed_opening.assets, dtype=float),
        **dict(zip(series, stacked(list(series.values()), scenarios), strict=True)),
    )
