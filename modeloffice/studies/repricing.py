"""Which changes move premiums and reserves, where a user may have meant only experience.

A product's mortality, lapses and expenses are what it is priced and reserved on. Its `experience`
is what happens. Setting the first is the same as editing the product's file.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from modeloffice.notes import Caution, reworded
from modeloffice.products.life.product import LifeProduct
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.definitions.shapes import flattened

ASSUMED = {
    "mortality": "mortality_factor",
    "mortality_before_retirement": "mortality_factor",
    "lapses": "lapse_factor",
    "withdrawals": "withdrawal_factor",
    "expenses": "expense_factor",
    "expense_rate": "expense_factor",
    "benefit_expense_rate": "expense_factor",
    "fixed_expenses": "expense_factor",
}
"""A product's assumptions, each with its factor in `experience`."""


@attrs.frozen
class Repricing:
    key: str
    experience_key: str
    """What changes the same thing in experience alone."""
    lines: Sequence[Any]

    @property
    def moves_premiums(self) -> bool:
        """Of policies in force. Those of a file stay as they are."""
        return not (self.lines and all(getattr(x, "premiums_are_given", False) for x in self.lines))

    @property
    def effect(self) -> str:
        if self.moves_premiums:
            return Caution("premiums and reserves were worked out again on the new assumption.")
        effect = "reserves follow the new assumption. Premiums in force stay as the file has them"
        if any(isinstance(x.product, LifeProduct) and np.any(x.new_business) for x in self.lines):
            return Caution(f"{effect}, but new business is priced on it.")
        return f"{effect}."

    @property
    def note(self) -> str:
        remedy = f"To change only what happens, set {self.experience_key}."
        return reworded(self.effect, f"{self.key} was changed, so {self.effect} {remedy}")


def repricings(
    changes: Iterable[tuple[str, Any]], lines: Callable[[str], Sequence[Any]]
) -> list[Repricing]:
    """`lines` gives those that a part of a key names. A whole new line is no repricing."""
    found = {}
    for change in changes:
        for key, _ in flattened(dict([change])):
            match key_parts(key):
                case [*_, "live_longer"]:
                    continue
                case ["business", line, "product", "expenses", "initial" | "renewal" as kind]:
                    factor = f"{kind}_expense_factor"
                case ["business", line, "product", assumption, *_] if assumption in ASSUMED:
                    factor = ASSUMED[assumption]
                case _:
                    continue
            found[key] = Repricing(key, f"business.{line}.product.experience.{factor}", lines(line))
    return list(found.values())
