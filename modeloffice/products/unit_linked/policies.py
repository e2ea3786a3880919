"""Unit-linked policies in force, a row each."""

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Floats, Integers
from modeloffice.errors import InputError
from modeloffice.limits import MAX_AMOUNT
from modeloffice.products.policies import Policies


@attrs.frozen(eq=False, kw_only=True, repr=False)
class PEPPolicies(Policies):
    """Each field is a column, or one value for every row. Lives play a part only in a bond."""

    entry_age: Integers = attrs.field(default=0)
    benefit: Floats = attrs.field(alias="fund_value")
    """The value of units at time 0, after the last fee. For a duration of 0 or less, the
    single premium."""
    premium: Floats = attrs.field(default=0.0)
    """The regular premium, a year."""
    guarantee: Floats = attrs.field(default=np.nan)
    """The least paid at maturity. NaN takes the product's, which needs all the premiums."""
    sum_assured: Floats = attrs.field(default=0.0)
    """The least paid on death."""
    annual_fee: Floats | None = None
    """NaN takes the product's."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        self._set_columns(np.float64, "guarantee", "sum_assured")
        self._within("premium", self.premium, 0, MAX_AMOUNT)
        self._within("guarantee", np.nan_to_num(self.guarantee), 0, MAX_AMOUNT)
        self._within("sum assured", self.sum_assured, 0, MAX_AMOUNT)
        if self.annual_fee is not None:
            self._set_columns(np.float64, "annual_fee")
            self._within("annual fee", np.nan_to_num(self.annual_fee), 0, checks.HIGHEST_CHARGE)
        for name in {*self.own_terms} - {"frequency", "mortality_rating"}:
            raise InputError(f"{self.source}: unit-linked policies have no {name}. Leave it out.")

    @property
    def fund_value(self) -> Floats:
        return self.benefit
