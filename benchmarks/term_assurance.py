"""`mo.value` beside lifelib's BasicTerm_ME, and beside a plain numpy loop over its months.

The points, mortality and rates are read from the installed lifelib before any timing. Each side
then gives a table of every point's present values. Ours starts from a study's settings each time,
and lifelib from a cleared model.

Two conventions differ. lifelib pays a month's claims at its start, and we pay them at its end. It
does not inflate the initial expense of a point that is still to be written. The loop follows ours.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

import modeloffice as mo
from benchmarks.harness import Row, agreement, in_turn, measure

MILLION = 1_000_000
LAPSES = (0.1, 0.08, 0.06, 0.04, 0.02)
INITIAL_EXPENSE, RENEWAL_EXPENSE, INFLATION = 300, 60, 0.01
KINDS = ["premiums", "claims", "expenses", "commission"]
MONTHS = 12 * 24
"""No point has a cash flow as late as this."""


def model_folder() -> Path:
    return Path(find_spec("lifelib").origin).parent / "libraries" / "basiclife" / "BasicTerm_ME"


@attrs.frozen
class Inputs:
    points: pd.DataFrame
    """With lifelib's columns, and each one's monthly `premium`."""
    mortality: np.ndarray
    """`[attained age, policy year]`. The last year is ultimate."""
    spots: np.ndarray
    """For each month from 0."""

    @classmethod
    def read(cls, count: int | None = None) -> "Inputs":
        """lifelib's own points, or so many drawn from the same ranges."""

        def table(name: str, index: Any = 0) -> pd.DataFrame:
            return pd.read_excel(model_folder() / f"{name}.xlsx", index_col=index)

        points = table("model_point_table")
        points = drawn_like(points, count) if count else points
        contracts = pd.MultiIndex.from_frame(points[["age_at_entry", "policy_term"]])
        rates = table("premium_table", [0, 1]).squeeze().reindex(contracts).to_numpy()
        mortality = table("mort_table")
        return cls(
            points.assign(premium=np.around(points.sum_assured * rates, 2)),
            mortality.reindex(range(mortality.index.max() + 1)).to_numpy(),
            table("disc_rate_ann").squeeze().to_numpy()[np.arange(MONTHS + 1) // 12],
        )

    @property
    def discount(self) -> np.ndarray:
        return (1 + self.spots) ** -(np.arange(MONTHS + 1) / 12)


def drawn_like(points: pd.DataFrame, count: int) -> pd.DataFrame:
    random = np.random.default_rng(1)

    def within(column: pd.Series) -> np.ndarray:
        return random.integers(column.min(), column.max() + 1, count)

    term = random.choice(np.unique(points.policy_term), count)
    columns = {
        "age_at_entry": within(points.age_at_entry),
        "policy_term": term,
        "policy_count": within(points.policy_count),
        "sum_assured": 1000 * within(points.sum_assured // 1000),
        "duration_mth": random.integers(points.duration_mth.min(), 12 * term + 1),
    }
    return pd.DataFrame(columns, index=np.arange(1, count + 1))


def study_of(inputs: Inputs) -> dict[str, Any]:
    points, rates = inputs.points, inputs.mortality
    select = np.column_stack([rates[year : year - 5, year] for year in range(5)])
    table = mo.MortalityTable(name="lifelib", source="lifelib", ultimate=rates[:, 5], select=select)
    policies = mo.Policies(
        ids=points.index.to_numpy(),
        entry_age=points.age_at_entry.to_numpy(),
        term=points.policy_term.to_numpy(),
        duration_months=points.duration_mth.to_numpy(),
        benefit=points.sum_assured.to_numpy(),
        premium=12 * points.premium.to_numpy(),
        count=points.policy_count.to_numpy(),
    )
    product = mo.Endowment(
        entry_age=40,
        term=10,
        sum_assured=100_000,
        maturity_benefit=0,
        frequency=12,
        mortality=table,
        lapses=LAPSES,
        expenses=mo.Expenses(
            initial=INITIAL_EXPENSE + RENEWAL_EXPENSE / 12, renewal=RENEWAL_EXPENSE
        ),
        commission=mo.Commission(initial=1.0),
    )
    curve = mo.Curve(np.arange(1, MONTHS + 1) / 12, inputs.spots[1:])
    return {
        "years": 1,
        "scenarios": {"model": "deterministic"},
        "timing": "monthly",
        "market": {"curve": curve, "inflation": INFLATION},
        "business": [{"name": "term", "product": product, "in_force": policies}],
    }


def ours(count: int | None) -> Callable[[], Any]:
    settings = study_of(Inputs.read(count))

    def job() -> Any:
        valued = mo.value(mo.load_study(settings))
        return valued.policy_values, valued.cash_flows

    return job


def _lifelib_model() -> Any:
    import modelx

    return modelx.read_model(model_folder())


def lifelib() -> Callable[[], Any]:
    model = _lifelib_model()

    def job() -> Any:
        model.clear_all()
        return model.Projection.result_pv()

    return job


def lifelib_flows() -> np.ndarray:
    """`[kind, month, point]`, with claims at the end of their month."""
    space = _lifelib_model().Projection
    flows = np.zeros((len(KINDS), MONTHS + 1, len(space.model_point())))
    cells = (space.premiums, space.claims, space.expenses, space.commissions)
    for kind, cell, amounts in zip(KINDS, cells, flows, strict=True):
        for month in range(space.max_proj_len()):
            amounts[month + (kind == "claims")] = cell(month)
    return flows


def numpy_loop(count: int) -> Callable[[], Any]:
    inputs = Inputs.read(count)
    columns = ["age_at_entry", "policy_term", "duration_mth", "policy_count", "sum_assured"]
    entry_age, term, duration, written, sum_assured = (inputs.points[x].to_numpy() for x in columns)
    premium, discount = inputs.points.premium.to_numpy(), inputs.discount

    def job() -> Any:
        # Monthly rates are worked once, by entry age and policy year, and then looked up.
        years = np.arange(term.max() + 1)
        ages = np.arange(entry_age.max() + 1)[:, None] + years
        dying = 1 - (1 - inputs.mortality[ages, np.minimum(years, 5)].ravel()) ** (1 / 12)
        staying = (1 - np.take(LAPSES, years, mode="clip")) ** (1 / 12)
        row, end = entry_age * len(years), 12 * term
        alive = np.where(duration > 0, written, 0.0)
        annuity, first_year, deaths, expenses = np.zeros((4, count))
        for t in range((end - duration).max()):
            month = duration + t
            year = np.clip(month // 12, 0, years[-1])
            inflated = discount[t] * (1 + INFLATION) ** (t / 12)
            new = np.flatnonzero(month == 0)
            alive[new] = written[new]
            expenses[new] += written[new] * (INITIAL_EXPENSE * inflated)
            alive *= month < end
            paying = alive * discount[t]
            annuity += paying
            first_year += paying * (year == 0)
            expenses += alive * (RENEWAL_EXPENSE / 12 * inflated)
            died = alive * dying[row + year]
            deaths += died * discount[t + 1]
            alive -= died
            alive *= staying[year]
        values = (annuity * premium, deaths * sum_assured, expenses, first_year * premium)
        return pd.DataFrame(dict(zip(KINDS, values, strict=True)))

    return job


def _each_agrees(what: str, ours: Any, theirs: Any) -> Row:
    """Each difference is a share of its own value, or of 1 if that is more."""
    size = np.maximum(np.abs(np.asarray(theirs)), 1)
    return agreement(what, ours / size, theirs / size)


def _against_lifelib() -> Iterator[Row]:
    mine, theirs = in_turn(partial(measure, ours, None, repeats=9), partial(measure, lifelib))
    values, cash_flows = mine.value
    yield Row(
        f"Speed over lifelib's `BasicTerm_ME`: a value for each of {len(values):,} points",
        theirs.cpu_seconds / mine.cpu_seconds,
        detail=f"{theirs.cpu_seconds:.3g} s; {mine.cpu_seconds:.3g} s of CPU",
        at_least=50,
    )
    inputs, flows = Inputs.read(), lifelib_flows()
    points = inputs.points
    yield _each_agrees(
        "Difference in each month's cash flows, on the points in force",
        cash_flows[KINDS].reindex(range(MONTHS + 1), fill_value=0.0),
        (flows @ (points.duration_mth > 0).to_numpy(float)).T,
    )
    wait = np.maximum(-points.duration_mth, 0)
    rise = ((1 + INFLATION) ** (wait / 12) - 1) * inputs.discount[wait]
    timed = theirs.value
    expected = (
        timed["PV Premiums"],
        inputs.discount @ flows[KINDS.index("claims")],
        timed["PV Expenses"] + INITIAL_EXPENSE * rise * points.policy_count,
        timed["PV Commissions"],
    )
    yield _each_agrees(
        "Difference in each point's values, on our conventions",
        values[KINDS],
        np.column_stack(expected),
    )


def _against_the_loop() -> Iterator[Row]:
    mine, theirs = in_turn(
        partial(measure, ours, MILLION), partial(measure, numpy_loop, MILLION, repeats=1)
    )
    yield Row(
        f"Speed over a numpy loop over months: a value for each of {MILLION:,} points",
        theirs.cpu_seconds / mine.cpu_seconds,
        detail=f"{theirs.cpu_seconds:.3g} s; {mine.cpu_seconds:.3g} s of CPU",
        at_least=20,
    )
    yield _each_agrees("Difference in each point's values", mine.value[0][KINDS], theirs.value)


def rows() -> Iterator[Row]:
    if not find_spec("lifelib"):
        raise SystemExit('This benchmark needs lifelib. Run: pip install -e ".[bench]"')
    yield from _against_lifelib()
    yield from _against_the_loop()
