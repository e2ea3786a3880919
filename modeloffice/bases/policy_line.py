"""What lines of policies have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Generic, TypeVar

import attrs
import numpy as np

from modeloffice import checks
from modeloffice.arrays import Flags, Floats
from modeloffice.bases.liabilities import Valuation
from modeloffice.bases.opening import LineValues, Opening
from modeloffice.errors import SettingError
from modeloffice.library import library_definitions
from modeloffice.lives.decrements import as_yearly_rates, by_policy_year
from modeloffice.lives.mortality import Mortality
from modeloffice.notes import Caution
from modeloffice.products.assumptions import Reinsurance, as_volumes, volumes
from modeloffice.products.policies import Policies
from modeloffice.products.timing import STEPS, known_timing
from modeloffice.scenarios.paths import Scenarios

P = TypeVar("P")


@attrs.frozen(eq=False, slots=False)
class PolicyLine(ABC, Generic[P]):
    products: ClassVar[type]
    rows: ClassVar[type] = Policies

    product: P = attrs.field()
    in_force: Policies | str = attrs.field(default="stationary")
    """Policies, "stationary" (as many written in each past year as in each to come), or "none"."""
    new_business: float | tuple[float, ...] = attrs.field(converter=as_volumes, validator=volumes)
    """Policies written at the start of each year, or a list whose last figure continues. By
    default 1, or 0 when policies are given."""
    name: str = attrs.field(kw_only=True)
    past_inflation: float = attrs.field(
        factory=lambda: library_definitions("bases")["premium"]["inflation"],
        validator=checks.inflation,
        kw_only=True,
    )
    """Yearly, before time 0. It scales stationary business, and the expenses in past premiums."""
    timing: str = attrs.field(default="yearly", validator=known_timing, kw_only=True)
    """Or "monthly"."""
    reinsurance: Reinsurance = checks.part(Reinsurance, kw_only=True)

    @new_business.default
    def _usual_volume(self) -> float:
        return float(isinstance(self.in_force, str))

    @name.default
    def _product_name(self) -> str:
        return type(self.product).__name__

    @product.validator
    def _check_product(self, field: "attrs.Attribute[Any]", product: P) -> None:
        checks.instance(self.products)(self, field, product)

    @in_force.validator
    def _check_in_force(self, field: "attrs.Attribute[Any]", value: Policies | str) -> None:
        words = checks.one_of("stationary", "none")
        (words if isinstance(value, str) else checks.instance(self.rows))(self, field, value)

    def __attrs_post_init__(self) -> None:
        if self.in_force == "stationary" and np.any(self.new_business) and not self.past_volume:
            problem = "its first figure sizes stationary business. Raise it, or set in_force."
            raise SettingError("new_business", problem)
        if isinstance(self.in_force, str) and not np.any(self.new_business):
            raise SettingError(
                "new_business",
                "0 leaves this line with no policies at all. To run off stationary business, "
                "give the number written each year, and close the office.",
            )

    @property
    @abstractmethod
    def data_summary(self) -> Mapping[str, float]:
        """Its totals at time 0."""

    @abstractmethod
    def notes(self, valuation: Valuation | None = None) -> tuple[str, ...]:
        """Its warnings. Without a valuation, those that bear on its opening values."""

    @abstractmethod
    def opening_values(self, opening: Opening) -> LineValues:
        """On the product's own assumptions, and the premiums payable."""

    def owed_for_last_step(self, valuation: Valuation, scenarios: Scenarios) -> Floats:
        """What the reserves hold at each date for the exits and charges of the step before it."""
        return np.zeros(scenarios.rpi.shape)

    @property
    def premiums_are_given(self) -> bool:
        """Whether a file has those of all the policies in force, so that none is priced."""
        return isinstance(self.in_force, Policies) and not self._priced(self.in_force).any()

    def _priced(self, policies: Policies) -> Flags:
        return np.isnan(policies.premium)

    @property
    def steps(self) -> int:
        return STEPS[self.timing]

    @property
    def past_volume(self) -> float:
        """Written in each past year, of stationary business."""
        return float(np.ravel(self.new_business)[0])

    def new_volumes(self, years: int) -> Floats:
        """Written in each of the first years, as far as the last that has any."""
        return np.trim_zeros(by_policy_year(as_yearly_rates(self.new_business), years), "b")

    def _notes_on_rows(self, valuation: Valuation | None) -> Iterator[str]:
        if self.reinsurance.share:
            yield Caution(
                f"{self.name}: {self.reinsurance.share:.0%} is reinsured, and the figures are net "
                "of that. They do not allow for the reinsurer's failure."
            )
        if not isinstance(policies := self.in_force, Policies):
            return
        yield from policies.notes
        elapsed = policies.elapsed(self.steps)
        if valuation and not valuation.new_business_years:
            yield from self._note(
                elapsed <= 0, "start at time 0 or later; the closed office keeps them"
            )
        if valuation:
            too_late = -elapsed >= self.steps * valuation.years
            yield from self._note(too_late, "start too late to affect the projection")

    def _notes_on_lives(self, mortality: Mortality) -> Iterator[str]:
        if isinstance(self.in_force, Policies) and not mortality.female_table:
            fact = f"are women, valued on {mortality.table.name} as there is no female_table"
            yield from self._note(self.in_force.female, fact, Caution)

    def _note(self, rows: Flags, fact: str, rank: type[str] = str) -> Iterator[str]:
        if isinstance(self.in_force, Policies) and rows.any():
            yield rank(self.in_force.share_of(np.broadcast_to(rows, self.in_force.size), fact))
