"""Giving the study's valuation date to each mortality basis that improves by calendar year."""

import datetime
from typing import Any, TypeVar

import attrs

from modeloffice.errors import InputError, SettingError
from modeloffice.lives.mortality import Mortality
from modeloffice.studies.definitions.shapes import Own, dotted
from modeloffice.studies.settings import Settings

S = TypeVar("S", bound=Settings)


def dated(settings: S) -> S:
    """The settings with those dates filled in. Whatever holds no such basis is the same object."""
    filled: S = _dated(settings, settings.valuation_date, "")
    return filled


def _dated(value: Any, date: datetime.date | None, place: str) -> Any:
    if isinstance(value, Mortality):
        return _on(value, date, place) if value.improvement_scale else value
    if type(value) is tuple:
        items = tuple(_dated(item, date, dotted(place, n)) for n, item in enumerate(value))
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    if not (attrs.has(type(value)) and Own.of(value)):
        return value
    changes = {}
    for field in attrs.fields(type(value)):
        old = getattr(value, field.name) if field.init else None
        if (new := _dated(old, date, dotted(place, field.alias))) is not old:
            changes[field.alias] = new
    return attrs.evolve(value, **changes) if changes else value


def _on(mortality: Mortality, date: datetime.date | None, place: str) -> Mortality:
    own = mortality.valuation_date
    if not (own or date):
        raise InputError(
            f"{place}.improvement_scale is by calendar year, so the study needs the date of "
            "time 0. Add a line such as valuation_date = 2025-12-31 at its top."
        )
    if own and date and own != date:
        problem = f"{own} is not the study's valuation date, {date}. Remove it."
        raise SettingError(f"{place}.valuation_date", problem)
    return mortality if own else attrs.evolve(mortality, valuation_date=date)
