"""What becomes of a unit-linked policy in force at each date, up to the next, on any market."""

from functools import cached_property

import attrs
import numpy as np

from modeloffice.arrays import Flags, Floats, Integers
from modeloffice.bases.solvency.batches import from_each_date, surviving
from modeloffice.lives.decrements import Decrements
from modeloffice.products.unit_linked.cohorts import Charged, Numbers, Plan


@attrs.frozen(eq=False, slots=False)
class Year:
    """Arrays are `[step, year, cell]`, or `[year, cell]`. Each is made only if it is needed."""

    plan: Plan
    left: Decrements
    is_within: Flags
    duration: Integers
    terms: Integers

    @property
    def staying(self) -> Floats:
        staying: Floats = self.left.in_force[-1]
        return staying

    @cached_property
    def _continuing(self) -> Floats:
        """With a step of none at each end."""
        padded = np.empty((len(self.is_within) + 2, *self.is_within.shape[1:]))
        padded[0] = padded[-1] = 0
        np.multiply(self.left.in_force[:-1], self.is_within, out=padded[1:-1])
        return padded

    @cached_property
    def numbers(self) -> Numbers:
        left, continuing, steps = self.left, self._continuing[1:], self.plan.steps
        first_year, maturing = np.zeros((2, *continuing.shape))
        first_year[:-1] = continuing[:-1] * (self.duration < steps)
        maturing[1:] = left.in_force[1:] * (self.duration + 1 == steps * self.terms)
        return Numbers(continuing, first_year, self._continuing[:-1], left.deaths, maturing)

    def falling_due(self, on_death: bool) -> Floats:
        """Those to whom a guarantee does, in each year."""
        due: Floats = (self.left.deaths if on_death else self.numbers.maturing).sum(axis=0)
        return due

    @property
    def units_kept(self) -> Floats:
        """The share that fees leave by each step."""
        kept: Floats = (1 - self.plan.fee) ** (np.arange(self.plan.steps + 1) / self.plan.steps)
        return kept[:, None, None]

    @cached_property
    def charges(self) -> Floats:
        """As outgo, on 1 of units at the date. Units grow at the rate that discounts them."""
        income = self.plan.on_units(Charged(self._continuing[:-1], self.left.deaths))
        charges, *others = income.values()
        for other in others:
            charges += other
        charges *= -self.units_kept
        return charges

    @cached_property
    def yearly_charges(self) -> Floats:
        charges: Floats = self.charges.sum(axis=0)
        return charges

    @cached_property
    def share_of_units(self) -> Floats:
        """All the charges to come, at each date and a year after the last."""
        return from_each_date(self.yearly_charges, surviving(self.staying * (1 - self.plan.fee)))

    @cached_property
    def expenses(self) -> Floats:
        each = self.plan.expenses().reshape(-1, self.plan.steps).T
        expenses: Floats = each[..., None] * self._continuing[1:-1]
        return expenses
