"""Lapses, and the numbers in force that follow from deaths and lapses."""

from collections.abc import Sequence

import attrs
import numpy as np

from modeloffice.arrays import Floats


def as_yearly_rates(rates: float | Sequence[float]) -> tuple[float, ...]:
    """Let callers give one rate for every policy year."""
    return (rates,) if isinstance(rates, int | float) else tuple(rates)


def by_policy_year(rates: Sequence[float], years: int) -> Floats:
    """A rate for each of the first `years` policy years. The last one given continues."""
    given = np.asarray(rates or [0.0], dtype=float)
    return given[np.minimum(np.arange(years), len(given) - 1)]


@attrs.frozen(eq=False)
class Decrements:
    """What becomes of one policy issued, `[duration, contract]`.

    Deaths happen through the year, and survivors lapse at its end. Row d of `deaths` and
    `lapses` is for the year that ends at duration d.
    """

    in_force: Floats
    deaths: Floats
    lapses: Floats

    @classmethod
    def from_rates(cls, death_rates: Floats, lapse_rates: Floats) -> "Decrements":
        """Row d of each rate is for the year that starts at duration d."""
        nothing = np.zeros((1, *death_rates.shape[1:]))
        staying = np.cumprod((1 - death_rates) * (1 - lapse_rates), axis=0)
        in_force: Floats = np.concatenate([nothing + 1, staying])
        deaths = in_force[:-1] * death_rates
        lapses = (in_force[:-1] - deaths) * lapse_rates
        return cls(in_force, np.concatenate([nothing, deaths]), np.concatenate([nothing, lapses]))
