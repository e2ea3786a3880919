"""What a user's subclass of a product has made its own, so that the engine leaves it alone."""

from functools import cache
from typing import Any

import attrs

_FIRST_SETTINGS = {
    *("entry_age", "term", "mortality", "lapses", "expenses", "commission", "premium_basis"),
    *("experience", "sum_assured", "death_benefit", "maturity_benefit", "surrender_value"),
    *("annuity", "increases"),
}
"""A subclass declares one of these again only to give it a default. Any other name may have been
the subclass's before it was ours."""


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "modeloffice"


@cache
def own_settings(cls: type) -> dict[str, Any]:
    """Those that a subclass declares under the name of a term of ours, with our defaults."""
    ours = attrs.fields_dict(next(base for base in cls.__mro__ if _is_ours(base)))
    theirs = (base for base in cls.__mro__ if attrs.has(base) and not _is_ours(base))
    names = {x.name for base in theirs for x in attrs.fields(base) if not x.inherited}
    return {name: ours[name].default for name in sorted(names & ours.keys() - _FIRST_SETTINGS)}


def overrides(product: object, *methods: str) -> bool:
    theirs = (base for base in type(product).__mro__ if not _is_ours(base))
    return any(method in vars(base) for base in theirs for method in methods)
