"""A study's mortality bases: what it sets for them all, and what it says of them."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import attrs

from modeloffice.errors import InputError, SettingError
from modeloffice.lives.mortality import Mortality
from modeloffice.lives.table import MortalityTable
from modeloffice.notes import Caution
from modeloffice.studies.definitions.shapes import Own, dotted
from modeloffice.studies.settings import Settings

S = TypeVar("S", bound=Settings)


def completed(settings: S) -> S:
    """With the date and any longer lives in each basis. Whatever they do not touch is the same
    object."""

    def filled_in(mortality: Mortality, place: str) -> Mortality:
        if mortality.improvement_scale:
            mortality = _on(mortality, settings.valuation_date, place)
        if settings.live_longer and place.split(".")[2:3] == ["product"]:
            return attrs.evolve(mortality, live_longer=mortality.live_longer + settings.live_longer)
        return mortality

    whole: S = _with_each(settings, filled_in, "")
    return whole


def _with_each(value: Any, change: Callable[[Mortality, str], Mortality], place: str) -> Any:
    if isinstance(value, Mortality):
        return change(value, place)
    if type(value) is tuple:
        items = tuple(_with_each(item, change, dotted(place, n)) for n, item in enumerate(value))
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    if not (attrs.has(type(value)) and Own.of(value)):
        return value
    changes = {}
    for field in attrs.fields(type(value)):
        old = getattr(value, field.name) if field.init else None
        if (new := _with_each(old, change, dotted(place, field.alias))) is not old:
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


def mortality_notes(settings: Settings) -> Iterator[str]:
    if years := settings.live_longer:
        way = f"{abs(years):g} year{'s' * (abs(years) != 1)} {'longer' if years > 0 else 'less'}"
        yield Caution(
            f"People are taken to live {way} from age 65 than the tables say. Reserves allow for "
            "it, and premiums do not."
        )
    yield from (note for table in _tables_in(settings) for note in table.notes)


def _tables_in(settings: Any) -> Iterator[Mortality | MortalityTable]:
    if isinstance(settings, Mortality | MortalityTable):
        yield settings
    elif isinstance(settings, tuple):
        for item in settings:
            yield from _tables_in(item)
    elif attrs.has(type(settings)):
        yield from _tables_in(attrs.astuple(settings, recurse=False))
