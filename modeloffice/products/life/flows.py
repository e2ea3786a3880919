"""Cash flows as plain data: what is paid, on what event, and what it is linked to."""

from typing import Any, Self

import attrs

from modeloffice import checks
from modeloffice.products.increases import Increase

KINDS = ("premiums", "claims", "surrenders", "expenses", "commission")
"""Premiums come in. All other kinds go out."""

_IN_FULL = Increase()
_USUAL_UNIT = {
    "premiums": "premium",
    "claims": "benefit",
    "surrenders": "benefit",
    "expenses": "policy",
    "commission": "premium",
}
_EVENTS_ALLOWED = {
    "premiums": ("start",),
    "claims": ("death", "survival", "start"),
    "surrenders": ("lapse",),
    "expenses": ("start", "survival", "death", "lapse"),
    "commission": ("start",),
}


@attrs.frozen(eq=False)
class Flow:
    """One stream of payments under a contract, before decrements."""

    kind: str = attrs.field(validator=checks.one_of(*KINDS))
    on: str = attrs.field()
    """What makes it due at a duration: being in force at the `start` of the next policy year,
    `survival` to the end of the last one, or `death` or `lapse` in the last one. Once a product
    has spread its flows over months, each of those years is a month."""
    amounts: Any = 1.0
    """The amount at each duration, in the money of the issue date. It broadcasts to
    `[duration, contract]`, and is ignored outside the term."""
    link: str = attrs.field(default="fixed", validator=checks.one_of("fixed", "prices"))
    """`prices` makes it grow with the price index from issue."""
    per: str = attrs.field()
    """What the amount multiplies: the policy's `premium`, its `benefit`, or 1 a `policy`.
    It follows from the kind, except that a surrender value may be per `premium`."""

    @per.default
    def _usual_unit(self) -> str:
        return _USUAL_UNIT.get(self.kind, "")

    @on.validator
    def _suits_kind(self, field: "attrs.Attribute[str]", event: str) -> None:
        checks.one_of(*_EVENTS_ALLOWED[self.kind])(self, field, event)

    @per.validator
    def _suits_valuation(self, field: "attrs.Attribute[str]", unit: str) -> None:
        units = ("benefit", "premium") if self.kind == "surrenders" else (self._usual_unit(),)
        checks.one_of(*units)(self, field, unit)

    @property
    def sign(self) -> int:
        """+1 for outgo and −1 for income."""
        return -1 if self.kind == "premiums" else 1

    @property
    def in_advance(self) -> bool:
        """Whether it belongs to the policy year that starts, not the one that ends."""
        return self.on == "start"

    @property
    def on_exit(self) -> bool:
        return self.on in ("death", "lapse")

    @property
    def rises(self) -> Increase | None:
        """For a linked flow that moves only on anniversaries, how it then follows prices."""
        return None

    @property
    def limits(self) -> Increase | None:
        """On those rises, if there is a cap or a floor."""
        return None if self.rises == _IN_FULL else self.rises

    def times(self, factor: Any) -> Self:
        return attrs.evolve(self, amounts=self.amounts * factor)


@attrs.frozen(eq=False)
class RisingFlow(Flow):
    """It is level through each policy year, and then catches up with prices, within any limits."""

    increase: Increase = attrs.field(kw_only=True)

    @property
    def rises(self) -> Increase:
        return self.increase
