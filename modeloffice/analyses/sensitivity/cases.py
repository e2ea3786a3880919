"""Turning variations into cases. A case is the study with some settings changed, and no more."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import product
from numbers import Real
from os import PathLike
from typing import Any, Literal

import attrs

from modeloffice.analyses.sensitivity.settings import Sweep, Variation
from modeloffice.analyses.shared.assumptions.words import label
from modeloffice.errors import InputError
from modeloffice.notes import capitalised
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.definitions.keys import values_in
from modeloffice.studies.study import Study

BASE = "Base"
MAX_CASES = 2500
_VAGUE = (
    "rate",
    "initial",
    "renewal",
    "factor",
    "table",
    "interest",
    "spread",
    "payout",
    "speed",
    "file",
)


@attrs.frozen(eq=False)
class Step:
    """One change to one key."""

    how: Literal["set", "scale", "add"]
    key: str
    amount: Any

    @property
    def label(self) -> str:
        """The amount, as a reader should see it."""
        if self.how == "add":
            return f"{'−' if self.amount < 0 else '+'} {shown(abs(self.amount))}"
        return f"× {shown(self.amount)}" if self.how == "scale" else shown(self.amount)

    def described(self, setting: str) -> str:
        return f"{setting} {'= ' if self.how == 'set' else ''}{self.label}"


Steps = tuple[Step, ...]


@attrs.frozen(eq=False)
class Case:
    study: Study
    changes: Mapping[str, Any]
    """What `--set` would be given to run it alone."""


@attrs.frozen(eq=False)
class Plan:
    """A variation, taken apart into its steps."""

    variation: Variation
    fixed: Steps
    """What holds at every point."""
    axes: tuple[Steps, ...]
    """The steps that each sweep takes in turn."""
    name: str

    @classmethod
    def of(cls, variation: Variation) -> "Plan":
        fixed = (
            *(Step("set", *change) for change in variation.set.items()),
            *(Step("scale", *change) for change in variation.scale.items()),
            *(Step("add", *change) for change in variation.add.items()),
        )
        axes = tuple(map(_steps_of, variation.axes))
        plan = cls(variation, fixed, axes, variation.name.strip())
        return plan if plan.name else attrs.evolve(plan, name=plan.described(setting_in_words))

    def described(self, naming: Callable[[str], str]) -> str:
        """What it changes, with each key named in some way."""
        parts = [" by ".join(naming(axis[0].key) for axis in self.axes)]
        if test := self.variation.reverse:
            parts = [f"reverse stress of {naming(test.key)}"]
        parts += [step.described(naming(step.key)) for step in self.fixed]
        text = ", ".join(filter(None, parts))
        return text if naming is str else capitalised(text)

    @property
    def size(self) -> int:
        """The number of its points."""
        return 0 if self.variation.reverse else math.prod(map(len, self.axes))

    def points(self) -> Iterator[tuple[str, Steps]]:
        """Each point's name and steps. A search has none until it is run."""
        for point in product(*self.axes) if self.size else ():
            labels = ", ".join(step.label for step in point)
            yield f"{self.name}: {labels}" if point else self.name, (*self.fixed, *point)


def plans_of(variations: Sequence[Variation]) -> list[Plan]:
    """Where two that were given no name would be called the same, they go by their full keys."""
    plans = [Plan.of(variation) for variation in variations]
    uses = Counter(plan.name for plan in plans)
    return [
        plan
        if plan.variation.name or uses[plan.name] == 1
        else attrs.evolve(plan, name=plan.described(str))
        for plan in plans
    ]


def setting_in_words(key: str) -> str:
    """The end of a key, with enough before it to make sense: "expense factor", "equity share"."""
    *parents, last = (part.replace("_", " ") for part in key_parts(key))
    if key in ("scenarios.model", "live_longer"):
        return label(key_parts(key)[-1:])
    parent = parents[-1] if parents else ""
    if parent in ("mix", "stress"):
        return f"{last} {'share' if parent == 'mix' else parent}"
    return f"{parent} {last}" if last in _VAGUE and parent[:1].isalpha() else last


def _steps_of(sweep: Sweep) -> Steps:
    return (
        *(Step("set", sweep.key, value) for value in sweep.values),
        *(Step("scale", sweep.key, factor) for factor in sweep.factors),
    )


def case_of(study: Study, steps: Sequence[Step], variation: Variation) -> Case:
    """Values are set first, so a factor can apply to a model that has just been swapped in."""
    changes: dict[str, Any] = {}
    for step in sorted(steps, key=lambda step: step.how != "set"):
        for key, value in _resolved(step, study, changes).items():
            if key in changes:
                raise InputError(f"{key} is changed twice. Keep one of the changes.")
            changes[key] = value
    if variation.balance and changes:
        changes |= _balanced(variation.balance, study, changes)
    found = [x for x in study.repricings(changes.items()) if x.moves_premiums]
    if found and not variation.reprice:
        raise InputError(
            f"{found[0].key} is what premiums and reserves assume, so changing it would move them "
            f"too. To stress what happens and leave them alone, vary {found[0].experience_key}. "
            "To price and reserve on the new value, add reprice = true (or --reprice)."
        )
    try:
        return Case(study.vary(changes) if changes else study, changes)
    except InputError as error:
        if "sum to" not in str(error) or not any(map(_is_share, changes)):
            raise
        raise InputError(
            f"{error} Or let another share take up the difference, with a setting such as "
            'balance = "investment.mix.gilts" (or --balance).'
        ) from None


def _is_share(key: str) -> bool:
    """Whether it is of one asset in a mix: the office's, a strategy's or a PEP's."""
    parents = key_parts(key)[:-1]
    return parents[-1:] in (["mix"], ["safe"]) or parents[-2:] == ["product", "fund"]


def current_values(tree: Any, key: str) -> dict[str, Any]:
    """What a key reaches. An asset that a mix leaves out has a share of nothing."""
    *parents, last = key_parts(key)
    if not _is_share(key):
        return values_in(tree, key)
    mixes = values_in(tree, ".".join(parents))
    if not all(isinstance(mix, dict) for mix in mixes.values()):
        return values_in(tree, key)
    return {f"{place}.{last}": mix.get(last, 0.0) for place, mix in mixes.items()}


def _resolved(step: Step, study: Study, earlier: Mapping[str, Any]) -> dict[str, Any]:
    if step.how == "set":
        return {step.key: step.amount}
    values = current_values(study.tree_with(earlier), step.key)
    return {key: _moved(value, step, key) for key, value in values.items()}


def _moved(value: Any, step: Step, key: str) -> Any:
    """A number, or each of a list or table of them. In decimal, so 0.15 × 1.1 is 0.165."""
    if isinstance(value, list):
        return [_moved(item, step, key) for item in value]
    if isinstance(value, dict):
        return {name: _moved(item, step, f"{key}.{name}") for name, item in value.items()}
    if not is_number(value):
        state = "is not given in the study" if value is None else f'is "{shown(value)}"'
        doing = "scale" if step.how == "scale" else "add to"
        raise InputError(f"{key} {state}, so there is no number to {doing}. Set it to a value.")
    old, amount = _decimal(value), _decimal(step.amount)
    return float(old * amount if step.how == "scale" else old + amount)


def _balanced(key: str, study: Study, changes: Mapping[str, Any]) -> dict[str, float]:
    """The share that brings its mix back to a total of 1."""
    *parents, asset = key_parts(key)
    if not _is_share(key):
        raise InputError(
            f'balance: "{key}" is not a share in a mix. Give one such as "investment.mix.gilts".'
        )
    if key in changes:
        raise InputError(f"balance: {key} is itself changed. Name another share of the mix.")
    shares = {}
    for place, mix in values_in(study.tree_with(changes), ".".join(parents)).items():
        # A mix with a fault of another kind is refused, in the usual words, when it is built.
        if isinstance(mix, dict) and all(map(is_number, mix.values())):
            others = sum(_decimal(share) for name, share in mix.items() if name != asset)
            shares[f"{place}.{asset}"] = float(1 - others)
    return shares


def _decimal(number: Any) -> Decimal:
    return Decimal(repr(float(number)))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def shown(value: Any) -> str:
    """A setting's value, for a label."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if is_number(value):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    return str(value) if isinstance(value, str | PathLike | date) else type(value).__name__
