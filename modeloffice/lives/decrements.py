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


def step_rates(yearly_rates: Floats, steps: int) -> Floats:
    """The level rate, for each step of a year, that comes to the same."""
    if steps == 1:
        return yearly_rates
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-yearly_rates) / steps)


def by_step(yearly_rates: Floats, steps: int) -> Floats:
    """Those, from `[year, …]` to `[step, …]`."""
    rates = step_rates(yearly_rates, steps)
    return rates if steps == 1 else np.repeat(rates, steps, axis=0)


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
        shape, any_lapse = (len(death_rates) + 1, *death_rates.shape[1:]), np.any(lapse_rates)
        in_force, deaths = np.empty(shape), np.empty(shape)
        in_force[0], deaths[0] = 1, 0
        staying = np.subtract(1, death_rates, out=in_force[1:])
        if any_lapse:
            staying *= 1 - lapse_rates
        running(np.multiply, staying, staying)
        np.multiply(in_force[:-1], death_rates, out=deaths[1:])
        if not any_lapse:
            return cls(in_force, deaths, np.broadcast_to(0.0, shape))
        lapses = np.empty(shape)
        lapses[0] = 0
        np.subtract(in_force[:-1], deaths[1:], out=lapses[1:])
        lapses[1:] *= lapse_rates
        return cls(in_force, deaths, lapses)
