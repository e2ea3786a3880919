"""Lapses, and the numbers in force that follow from deaths and lapses."""

from collections.abc import Sequence

import attrs
import numpy as np

from modeloffice.arrays import Amount, Floats, running


def as_yearly_rates(rates: float | Sequence[float]) -> tuple[float, ...]:
    """Let callers give one rate for every policy year."""
    return (rates,) if isinstance(rates, int | float) else tuple(rates)


def by_policy_year(rates: Sequence[float], years: int) -> Floats:
    """A rate for each of the first `years` policy years. The last one given continues."""
    given = np.asarray(rates or [0.0], dtype=float)
    return given[np.minimum(np.arange(years), len(given) - 1)]


def by_step(yearly_rates: Floats, steps: int) -> Floats:
    """Rates `[year, …]` as the level rate, for each step of its year, that comes to the same."""
    if steps == 1:
        return yearly_rates
    with np.errstate(divide="ignore"):
        return np.repeat(-np.expm1(np.log1p(-yearly_rates) / steps), steps, axis=0)


@attrs.frozen(eq=False)
class Decrements:
    """What becomes of one policy issued, `[duration, contract]`.

    A duration is in steps. Deaths happen through a step, and survivors lapse at its end. Row d of
    `deaths` and `lapses` is for the step that ends at duration d.
    """

    in_force: Floats
    deaths: Floats
    lapses: Floats

    @classmethod
    def from_rates(cls, death_rates: Floats, lapse_rates: Amount = 0.0) -> "Decrements":
        """Row d of each rate is for the step that starts at duration d."""
        in_force, deaths, lapses = np.zeros((3, len(death_rates) + 1, *death_rates.shape[1:]))
        any_lapse, staying = np.any(lapse_rates), 1 - death_rates
        in_force[0] = 1
        running(np.multiply, staying * (1 - lapse_rates) if any_lapse else staying, in_force[1:])
        np.multiply(in_force[:-1], death_rates, out=deaths[1:])
        if any_lapse:
            np.multiply(in_force[:-1] - deaths[1:], lapse_rates, out=lapses[1:])
        return cls(in_force, deaths, lapses)
