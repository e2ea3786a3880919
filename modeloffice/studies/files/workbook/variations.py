"""Between a study's variations and the sheet "Sensitivities", which has a row for each change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from modeloffice.errors import InputError, suggest
from modeloffice.studies.definitions.expansion import key_parts
from modeloffice.studies.definitions.shapes import flattened
from modeloffice.studies.files.workbook.cells import Cell, entry_for, fits_a_cell
from modeloffice.studies.files.workbook.nesting import Nester
from modeloffice.studies.files.workbook.words import is_doubtful, key_meant, words_for

CHANGES = ("set", "scale", "add", "sweep", "sweep factors", "reverse", "balance")


@attrs.frozen
class Change:
    key: str
    how: str
    values: Sequence[Any]

    @property
    def entries(self) -> list[Any]:
        return [entry_for(key_parts(self.key), value) for value in self.values]

    @property
    def setting(self) -> str:
        return self.key if is_doubtful(self.key, self.how, self.values) else words_for(self.key)


def read_variations(
    nester: Nester, headers: Sequence[str], rows: Sequence[Sequence[Cell]], lines: Sequence[str]
) -> list[dict[str, Any]]:
    variations: dict[object, dict[str, Any]] = {}
    for number, row in enumerate(rows):
        cells = dict(zip(headers, row, strict=True))
        filled = [x for h, x in zip(headers, row, strict=True) if h[:5] == "value" and x.text]
        setting, name = cells["setting"], cells["name"].text if "name" in cells else ""
        if not (name or filled or setting.text or cells["change"].text):
            continue
        variation = variations.setdefault(name or number, {"name": name})
        position = list(variations).index(name or number)
        nester.places.setdefault(f"sensitivity.{position}", setting.place)
        if "reprice" in cells and cells["reprice"].text:
            with nester.faults.at(cells["reprice"]):
                variation["reprice"] = cells["reprice"].setting(["reprice"])
        with nester.faults.at(setting):
            if not setting.text:
                raise InputError("the setting is empty. Choose one, or enter its key.")
            key, how = key_meant(setting.text, lines), cells["change"].text.lower() or "set"
            values = []
            for cell in filled:
                with nester.faults.at(cell):
                    values.append(nester.value(key_parts(key), cell))
            if key != setting.text and is_doubtful(key, how, values):
                raise InputError(
                    f'"{setting.text}" is a multiple of what is assumed, not a rate or a '
                    'rise. For a tenth more, choose "scale" and enter 110%. If you do mean '
                    f"this multiple, enter its key as the setting: {key}"
                )
            if len(values) == len(filled):
                _add(variation, Change(key, how, values))
    return list(variations.values())


def _add(variation: dict[str, Any], change: Change) -> None:
    key, how, values = change.key, change.how, list(change.values)
    if how not in CHANGES:
        raise InputError(f'"{how}" is not a change. {suggest(how, CHANGES)}')
    if how.startswith("sweep"):
        sweep = {"key": key, "values" if how == "sweep" else "factors": values}
        if earlier := [variation.pop("sweep")] if "sweep" in variation else variation.get("grid"):
            variation["grid"] = [*earlier, sweep]
        else:
            variation["sweep"] = sweep
    elif how in ("reverse", "balance") and how in variation:
        name = variation["name"]
        raise InputError(f'"{name}" has two rows of "{how}". Give each a name of its own.')
    elif how == "reverse":
        if not values:
            raise InputError("enter the chance of ruin to search for, such as 5%, as Value 1.")
        variation["reverse"] = {"key": key, "ruin_probability": values[0], "between": values[1:]}
    elif how == "balance":
        if values:
            raise InputError('"balance" takes no value. Clear it.')
        variation["balance"] = key
    elif len(values) != 1:
        raise InputError(f'"{how}" takes one value. To run several in turn, choose "sweep".')
    elif key in variation.setdefault(how, {}):
        name = variation["name"]
        raise InputError(f'{key} is changed twice under the name "{name}". Rename one row.')
    else:
        variation[how][key] = values[0]


def changes_in(variation: Mapping[str, Any]) -> Iterator[Change]:
    yield from (Change(key, "set", [value]) for key, value in variation.get("set", {}).items())
    for how in ("scale", "add"):
        yield from (Change(key, how, [x]) for key, x in flattened(variation.get(how, {})))
    for sweep in variation.get("grid") or filter(None, [variation.get("sweep")]):
        how, steps = ("sweep", "values") if sweep.get("values") else ("sweep factors", "factors")
        listed = sweep[steps] if isinstance(sweep[steps], list) else [sweep[steps]]
        yield Change(sweep["key"], how, listed)
    if test := variation.get("reverse"):
        yield Change(test["key"], "reverse", [test["ruin_probability"], *test.get("between", ())])
    if key := variation.get("balance"):
        yield Change(key, "balance", [])


def fit_the_sheet(variations: Sequence[Mapping[str, Any]]) -> bool:
    """Only a name of their own holds a variation's rows together."""
    names = [variation.get("name", "") for variation in variations]
    for name, variation in zip(names, variations, strict=True):
        changes = list(changes_in(variation))
        if (names.count(name) if name else len(changes)) > 1:
            return False
        if not all(fits_a_cell(key_parts(x.key), value) for x in changes for value in x.values):
            return False
    return True
