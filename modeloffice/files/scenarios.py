"""Scenario files: a row for each scenario and year, year 0 included."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.arrays import Floats
from modeloffice.errors import InputError, at
from modeloffice.files.outputs import csv_bytes, write_files
from modeloffice.files.tables import Column, read_table
from modeloffice.scenarios.paths import Scenarios

_COLUMNS = [Column(name, required=True) for name in ("scenario", "year", "rpi")]


def scenario_frame(scenarios: Scenarios) -> pd.DataFrame:
    dates = scenarios.years + 1
    frame = pd.DataFrame(
        {
            "scenario": np.repeat(scenarios.ids, dates),
            "year": np.tile(np.arange(dates), scenarios.count),
            **{name: values.T.ravel() for name, values in scenarios.columns().items()},
        }
    )
    frame.loc[frame["year"] == 0, [f"{asset}_return" for asset in scenarios.assets]] = np.nan
    if scenarios.weights is not None:
        frame["weight"] = np.repeat(scenarios.weights, dates)
    return frame


def write_scenarios(scenarios: Scenarios, path: str | PathLike[str]) -> Path:
    """Write a scenario file that reads back with no digit lost."""
    return write_files({Path(path): csv_bytes(scenario_frame(scenarios))}).paths[0]


def read_scenarios(path: str | PathLike[str]) -> Scenarios:
    table = read_table(Path(path), _COLUMNS)
    labels, year = table.text("scenario"), table.whole_numbers("year")
    table.refuse((year < 0) | (year >= len(table)), "year", "is not a year of these scenarios.")
    table.check()
    scenario, ids = pd.factorize(labels)
    shape = (year.max() + 1, len(ids))
    repeated = pd.Series(year * shape[1] + scenario).duplicated().to_numpy()
    table.refuse(repeated, "year", "is repeated for this scenario. Remove one of the rows.")
    table.check()
    for short in np.flatnonzero(np.bincount(scenario) < shape[0])[:1]:
        missing = np.setdiff1d(np.arange(shape[0]), year[scenario == short])[0]
        raise InputError(f"{table.source}: scenario {ids[short]} has no row for year {missing}.")

    def series(name: str) -> Floats:
        is_return = name.endswith("_return")
        cells = table.numbers(name, np.inf if is_return else None)
        table.refuse(np.isinf(cells) & (year > 0), name, "is empty. Fill it in.")
        values = np.empty(shape)
        values[year, scenario] = np.where(is_return & (year == 0), 0.0, cells)
        return values

    def by_asset(suffix: str) -> dict[str, Floats]:
        return {x.removesuffix(suffix): series(x) for x in table.headers if x.endswith(suffix)}

    indices = {name: series(name) for name in ("rpi", "earnings", "deflator") if table.has(name)}
    returns, yields = by_asset("_return"), by_asset("_yield")
    weights = series("weight")[0] if table.has("weight") else None
    table.check()
    with at(table.source):
        return Scenarios(
            rpi=indices["rpi"],
            earnings=indices.get("earnings"),
            deflator=indices.get("deflator"),
            returns=returns,
            yields=yields,
            weights=weights,
            ids=ids,
        )
