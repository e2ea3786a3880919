"""How each scenario goes, and ends, for those who own a fund."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Amount, Flags, Floats
from modeloffice.errors import InputError, RangeError, suggest
from modeloffice.scenarios.paths import Scenarios, sampling_of
from modeloffice.scenarios.sampling import PERCENTILES, Proportion, Sampling

NEVER = 0
"""The ruin year of a scenario with no ruin."""
LATER_COVER_YEAR = 5


@attrs.frozen(eq=False, slots=False, repr=False)
class Outcomes:
    """Arrays are `[scenario]`, or `[mix, scenario]` from a search."""

    payout: Floats
    """In money at the horizon."""
    ruin_year: Any
    """The first year of ruin, or `NEVER`."""
    final_prices: Floats
    scenario_ids: Any
    weights: Floats | None
    antithetic: bool
    has_means: bool
    mean_reverting: bool
    notes: tuple[str, ...]
    watched: Mapping[str, Any] = attrs.field(factory=dict)
    """On a solvency basis: the `opening_cover`, the `later_cover` in year 5 or at an earlier
    horizon, and the `breach_year` of first falling below the SCR. Each has the payout's shape."""

    @classmethod
    def of(
        cls,
        scenarios: Scenarios,
        payout: Floats,
        ruin_year: Amount = NEVER,
        notes: Sequence[str] = (),
        watched: Mapping[str, Amount] | None = None,
    ) -> "Outcomes":
        if not np.isfinite(payout).all():
            scenario = scenarios.ids[np.argwhere(~np.isfinite(payout))[0, -1]]
            raise RangeError(scenario, scenarios.years, "the payout is too large to hold")
        return cls(
            payout,
            np.broadcast_to(ruin_year, payout.shape).astype(np.int16),
            scenarios.price_index[-1].copy(),
            scenarios.ids,
            scenarios.weights,
            scenarios.antithetic,
            scenarios.has_means,
            scenarios.mean_reverting,
            (*scenarios.notes, *notes),
            {name: np.broadcast_to(x, payout.shape) for name, x in (watched or {}).items()},
        )

    @classmethod
    def joined(cls, blocks: Sequence["Outcomes"]) -> "Outcomes":
        """Consecutive blocks of scenarios, as one."""
        arrays = ["final_prices", "scenario_ids"]
        if blocks[0].weights is not None:
            arrays.append("weights")
        whole: dict[str, Any] = {
            name: np.concatenate([getattr(block, name) for block in blocks], axis=-1)
            for name in arrays
        }
        return attrs.evolve(cls.stacked(blocks, axis=-1), **whole)

    @classmethod
    def stacked(cls, parts: Sequence["Outcomes"], axis: int = 0) -> "Outcomes":
        """The mixes of several searches of the same scenarios, as one."""
        each = [part.by_mix for part in parts]
        whole = parts[0].with_arrays(
            {n: np.concatenate([x[n] for x in each], axis) for n in each[0]}
        )
        notes = dict.fromkeys(
            note for part in (parts if axis == 0 else parts[:1]) for note in part.notes
        )
        return attrs.evolve(whole, notes=tuple(notes))

    @property
    def by_mix(self) -> dict[str, Any]:
        """The arrays that have a row for each mix."""
        return {"payout": self.payout, "ruin_year": self.ruin_year, **self.watched}

    def with_arrays(self, by_mix: Mapping[str, Any]) -> "Outcomes":
        rest = dict(by_mix)
        return attrs.evolve(
            self, payout=rest.pop("payout"), ruin_year=rest.pop("ruin_year"), watched=rest
        )

    def __repr__(self) -> str:
        return f"<Outcomes of shape {self.payout.shape}>"

    def for_mixes(self, rows: Any) -> "Outcomes":
        """One row, or several, of a search."""
        return self.with_arrays({name: values[rows] for name, values in self.by_mix.items()})

    @cached_property
    def sampling(self) -> Sampling:
        return sampling_of(self.weights, len(self.scenario_ids), self.antithetic)

    @property
    def real_payout(self) -> Floats:
        """At the prices of time 0."""
        return self.payout / self.final_prices

    @property
    def ruined(self) -> Flags:
        return np.not_equal(self.ruin_year, NEVER)  # type: ignore[no-any-return]

    @property
    def ruin_probability(self) -> Proportion:
        return self.sampling.probability(self.ruined)

    def breached(self, years: int) -> Flags:
        """Whether own funds fall below the SCR within some years."""
        if "breach_year" not in self.watched:
            raise InputError(
                'Only a solvency basis has an SCR. Set office.statutory = "solvency-uk".'
            )
        year = self.watched["breach_year"]
        return (year != NEVER) & (year <= years)  # type: ignore[no-any-return]

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario. The ruin year is empty where there was no ruin."""
        frame = pd.DataFrame(
            {
                "scenario": self.scenario_ids,
                "payout": self.payout,
                "real_payout": self.real_payout,
                "ruin_year": pd.Series(self.ruin_year, dtype="Int64").where(self.ruined),
            }
        )
        return frame if self.weights is None else frame.assign(weight=self.sampling.weights)


class YearlyResults(ABC):
    """An investor's measures, for each scenario and year."""

    outcomes: Outcomes

    @property
    @abstractmethod
    def measures(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _measured(self, name: str) -> Floats: ...

    def __repr__(self) -> str:
        count = len(self.outcomes.payout)
        return f"<{type(self).__name__}: {count:,} scenarios of {self.years} years>"

    @property
    def years(self) -> int:
        return len(self._measured("assets")) - 1

    @property
    def sampling(self) -> Sampling:
        return self.outcomes.sampling

    def measure(self, name: str) -> Floats:
        """`[time, scenario]`. A ratio is NaN once there is nothing to speak of beneath it."""
        if name not in self.measures:
            raise InputError(f'"{name}" is not a measure. {suggest(name, self.measures)}')
        return self._measured(name)

    def percentiles(self, measure: str, levels: Sequence[float] = PERCENTILES) -> pd.DataFrame:
        """A measure's spread: a row for each year, and a column for each percentile."""
        spread = self.sampling.percentiles(self.measure(measure), levels)
        return pd.DataFrame(spread, self._year_index)

    def to_frame(self) -> pd.DataFrame:
        """Every measure, with a row for each scenario and year."""
        columns = {name: self.measure(name).T.ravel() for name in self.measures}
        rows = [self.outcomes.scenario_ids, self._year_index]
        return pd.DataFrame(columns, pd.MultiIndex.from_product(rows, names=["scenario", "year"]))

    @property
    def _year_index(self) -> "pd.Index[int]":
        return pd.RangeIndex(self.years + 1, name="year")
