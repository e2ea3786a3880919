"""Published scales of improvement, and the tests that tell any scale from what resembles one."""

import re
from collections.abc import Mapping
from functools import cache

import attrs
import numpy as np

from modeloffice.arrays import Floats, Integers
from modeloffice.errors import InputError, suggest
from modeloffice.limits import MAX_AGE
from modeloffice.lives.improvement import (
    EARLIEST_YEAR,
    HORIZON,
    LATEST_YEAR,
    ImprovementScale,
    Sex,
)
from modeloffice.lives.sources.layouts import Document
from modeloffice.lives.sources.soa import name_key, soa_document
from modeloffice.notes import Caution

SERIES_92 = "92-series"
_MP = {
    2014: (3135, 3136),
    2015: (3373, 3374),
    2016: (3386, 3385),
    2017: (3482, 3481),
    2018: (3606, 3605),
    2019: (3608, 3607),
    2020: (3610, 3609),
}
SCALE_NUMBERS = {
    f"MP-{year}{sex}": number
    for year, numbers in _MP.items()
    for sex, number in zip("MF", numbers, strict=True)
}
_NUMBERS = {name_key(name): number for name, number in SCALE_NUMBERS.items()}
_SEXES: dict[Sex, str] = {
    "men": r"\b(males?|men)\b|\b(cmi|mp) ?\d{4} ?m\b",
    "women": r"\b(females?|women)\b|\b(cmi|mp) ?\d{4} ?f\b",
}

GREATEST_TYPICAL = 0.06
"""A scale's median rate is under this. Those published are near 0.01."""
_GREATEST_LASTING = 0.03
_LEAST_NOTICED = 0.001
_LEAST_AGEING = 0.03
"""Rates of death grow by more than this with each year of age from 30."""


def named_scale(name_or_number: str | int) -> ImprovementScale:
    """A scale by its usual name, such as "92-series", or by its number at mort.soa.org."""
    text = str(name_or_number).strip()
    if re.fullmatch(r"[0-9]{3,9}", text):
        return _load(int(text))
    if (key := name_key(text)) == name_key(SERIES_92):
        return _series_92()
    if key in _NUMBERS:
        return _load(_NUMBERS[key])
    if f"{key}M" in _NUMBERS:
        remedy = f'Choose "{text}M" for men, and "{text}F" for women.'
    elif isinstance(name_or_number, float) or re.fullmatch(r"-?[\d.]+ ?%", text):
        remedy = "For one rate at every age, set improvement in its place."
    elif re.search(r"\.[A-Za-z]+$", text):
        remedy = "To use a file, pass read_improvement_scale(path)."
    elif key.startswith("CMI"):
        remedy = "The CMI's model is for its subscribers. Save its rates in a file, and name that."
    else:
        remedy = suggest(text, [SERIES_92, *SCALE_NUMBERS])
    raise InputError(f'"{name_or_number}" is not a known scale of improvement. {remedy}')


@cache
def _series_92() -> ImprovementScale:
    """The CMI's reduction factors for its 92 series of tables, as yearly rates."""
    age, t = np.arange(60, 111)[:, None], np.arange(HORIZON - 1992 + 1)
    a = 1 + 0.87 * (age - 110) / 50
    f = (0.55 * (110 - age) + 0.29 * (age - 60)) / 50
    reduction = a + (1 - a) * (1 - f) ** (t / 20)
    rates = 1 - reduction[:, 1:] / reduction[:, :-1]
    return ImprovementScale(
        name=SERIES_92, rates=rates, first_age=60, first_year=1993, base_year=1992
    )


@cache
def _load(number: int) -> ImprovementScale:
    return scale_in(soa_document(number), f"SOA table {number}")


def scale_in(document: Document, source: str) -> ImprovementScale:
    """The scale in one of the SOA's files."""
    name = f"{document.name} ({source})"
    if problem := _unusable(document):
        raise InputError(f"{name} {problem}. Choose another scale.")
    rates = document.parts[0].rates
    by_age_alone = all(len(key) == 1 for key in rates) or len(document.parts[0].axes) == 1
    cells = {(key[0], LATEST_YEAR if by_age_alone else key[1]): x for key, x in rates.items()}
    scale = tested_scale(name, cells, sex_in(document.name), is_vouched_for=True)
    return attrs.evolve(scale, first_year=None) if by_age_alone else scale


def _unusable(document: Document) -> str | None:
    if "scale" not in document.content.lower():
        return f'is not a scale of improvement: it holds "{document.content}"'
    if re.search(r"\btrend\b", document.name, re.IGNORECASE):
        return "holds the parameters of a trend, not yearly rates of improvement"
    if len(document.parts) != 1 or not document.parts[0].rates:
        return "does not hold one grid of rates"
    part = document.parts[0]
    axes = [axis.lower() for axis in part.axes]
    if axes not in (["age"], ["age", "year"], ["age", "duration"]):  # Years are so labelled too.
        return f"is by {' and '.join(axes) or 'nothing'}, not by age and calendar year"
    if part.scaling.strip("0. "):
        return f"has a scaling factor of {part.scaling}, and only plain rates are read"
    return None


def sex_in(words: str) -> Sex | None:
    """Whom a title says that a scale is for, if it names one sex alone."""
    text = words.lower().replace("_", " ").replace("-", " ")
    named = [sex for sex, pattern in _SEXES.items() if re.search(pattern, text)]
    return named[0] if len(named) == 1 else None


def tested_scale(
    name: str, cells: Mapping[tuple[int, int], float], sex: Sex | None, is_vouched_for: bool
) -> ImprovementScale:
    """The scale with these rates by age and year, unless they have gaps or look like other things.

    `is_vouched_for` is whether their own heading says that they are improvements.
    """
    keys = np.array(list(cells))
    ages = _every(name, "age", keys[:, 0], 0, MAX_AGE)
    years = _every(name, "year", keys[:, 1], EARLIEST_YEAR, LATEST_YEAR + 100)
    rates = np.full((len(ages), len(years)), np.nan)
    rates[keys[:, 0] - ages[0], keys[:, 1] - years[0]] = list(cells.values())
    for row, column in np.argwhere(np.isnan(rates))[:1]:
        raise InputError(
            f"{name} has no rate for age {ages[row]} in {years[column]}. "
            "Give one for every age and year, with 0 for no improvement."
        )
    if problem := _unlike_improvement(ages, rates, is_vouched_for):
        row, column = np.unravel_index(np.abs(rates).argmax(), rates.shape)
        when = f", year {years[column]}" * (len(years) > 1)
        raise InputError(f"{name}, age {ages[row]}{when}: {rates[row, column]:g} {problem}")
    return ImprovementScale(
        name=name,
        rates=rates,
        first_age=int(ages[0]),
        first_year=int(years[0]),
        sex=sex,
        notes=tuple(Caution(f"{name}: {doubt}") for doubt in _doubts(ages, rates)),
    )


def _every(name: str, noun: str, given: Integers, low: int, high: int) -> Integers:
    """The distinct ages or years, which must be consecutive."""
    found: Integers = np.unique(given)
    for stray in found[(found < low) | (found > high)][:1]:
        raise InputError(f"{name}: {noun} {stray} is not from {low} to {high}. Correct it.")
    for n in np.flatnonzero(np.diff(found) > 1)[:1]:
        raise InputError(
            f"{name} goes from {noun} {found[n]} to {found[n + 1]}. Give rates for every {noun}."
        )
    return found


def typical_size(rates: Floats) -> float:
    """The median size of those that are not nil."""
    return float(np.median(np.abs(rates[rates != 0]))) if rates.any() else 0.0


def _unlike_improvement(ages: Integers, rates: Floats, is_vouched_for: bool) -> str | None:
    """What follows the largest rate, in the error for a grid that holds something else."""
    yearly = "Give each year's rate of improvement"
    is_large = typical_size(rates) > GREATEST_TYPICAL
    if _rises_as_death_does(ages, rates) and (is_large or not is_vouched_for):
        return (
            "looks like a rate of death, as the grid rises steeply with age. "
            f"{yearly}, 1 − q(Y) / q(Y − 1)."
            + ' If it is that, put "improvement" in the header row.'
            * (not is_large)
        )
    if rates.min() > 0 and any(abs(np.median(rates[:, 0]) / one - 1) < 0.1 for one in (1, 100)):
        return (
            f"looks like a reduction factor, as the first year's are near 1 or 100. {yearly}, "
            "1 − RF(Y) / RF(Y − 1). If they are rates in per cent, write each with a % sign."
        )
    if _accumulates(rates):
        return (
            "looks like all the improvement since the start, as the grid grows every year. "
            f"{yearly} alone."
        )
    if is_large:
        return (
            "is too large for a yearly rate of improvement, as most of the grid is. For 1.5%, "
            "enter 0.015 or 1.5%, or put (%) in the title."
        )
    if _share_negative(rates) > 0.8:
        return (
            "is in a grid that is nearly all negative, so mortality would rise. Enter a fall of "
            "1.5% as 0.015. For a rise at every age, set a negative improvement."
        )
    return None


def _doubts(ages: Integers, rates: Floats) -> list[str]:
    lasting = float(np.median(rates[:, -1]))
    doubts = {
        "its rates rise steeply with age, as rates of death do. Check what they are.": (
            _rises_as_death_does(ages, rates)
        ),
        "most of its rates are negative, so mortality rises. Check their sign.": (
            _share_negative(rates) > 0.5
        ),
        f"no rate reaches {_LEAST_NOTICED:.1%} a year. Check that 1.5% is written as 0.015.": (
            0 < np.abs(rates).max() < _LEAST_NOTICED
        ),
        f"its last rates, typically {lasting:.1%} a year, continue for ever. Check them.": (
            abs(lasting) > _GREATEST_LASTING
        ),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def _share_negative(rates: Floats) -> float:
    return float((rates < 0).sum() / max(np.count_nonzero(rates), 1))


def _rises_as_death_does(ages: Integers, rates: Floats) -> bool:
    adult = rates[(ages >= 30) & (ages <= 100)].mean(axis=1)
    if len(adult) < 2 or rates.min() < 0 or adult.min() <= 0:
        return False
    growth = np.diff(np.log(adult))
    return bool((growth > 0).mean() >= 0.8 and growth.mean() > _LEAST_AGEING)


def _accumulates(rates: Floats) -> bool:
    """Yearly rates may climb too, to their long-term rate, but not from nil to so high a one."""
    moving = rates[rates.any(axis=1)]
    if not moving.size or moving.shape[1] < 3:
        return False
    path = np.median(moving, axis=0)
    climbs = (np.diff(path) > 0).all() and path[0] <= 1.5 * (path[1] - path[0])
    return bool(climbs and path[-1] > _GREATEST_LASTING)
