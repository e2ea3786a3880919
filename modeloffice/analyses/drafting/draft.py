"""Drafting a study from a file of policies: its lines, then an office of the right size."""

import datetime
import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from modeloffice.analyses.checking import check
from modeloffice.analyses.drafting.assets import DraftAssets
from modeloffice.analyses.drafting.columns import ANY_POLICY, date_order
from modeloffice.analyses.drafting.kinds import WITH_PROFITS
from modeloffice.analyses.drafting.lines import DraftLine, draft_lines
from modeloffice.analyses.drafting.remarks import remarks_on
from modeloffice.analyses.drafting.text import (
    comment,
    doubts_in,
    filled,
    line_plan,
    line_text,
    where_text,
)
from modeloffice.analyses.study import Study, load_study
from modeloffice.errors import InputError
from modeloffice.office.office import Office
from modeloffice.studies.definitions.toml import as_toml
from modeloffice.studies.files.starters import refuse_a_second_study, write_study
from modeloffice.studies.files.workbook.writer import study_workbook
from modeloffice.tables.dates import plain_date, written_out
from modeloffice.tables.headers import Survey
from modeloffice.tables.reader import find_table

_COVER, _CASH = 1.75, 0.1
_ROUNDS = 20
_FURTHEST_UP = 2
"""A file that is more folders away than this is named by its whole path."""


@attrs.frozen
class Draft:
    path: Path
    """The study that was written."""
    lines: Mapping[str, str]
    """What each line's rows look like, and why."""
    faults: str
    """What stops it from running, such as bad rows in the file. Empty if nothing does."""
    funds: Mapping[str, str] = attrs.field(factory=dict)
    """Whose each fund of the asset list was taken to be."""


@attrs.frozen
class _Size:
    """Opening assets that suit the reserves, the share to be index-linked, and the units' value."""

    assets: float = 1e6
    linked: float = 0.0
    units: float = 0.0

    @property
    def mix(self) -> dict[str, float]:
        gilts = round(1 - _CASH - self.linked, 2)
        shares = {"cash": _CASH, "gilts": gilts, "index_linked": self.linked}
        return {asset: share for asset, share in shares.items() if share}


def draft_study(
    folder: str | PathLike[str],
    policies: str | PathLike[str],
    valuation_date: datetime.date | str,
    *,
    sheet: str | None = None,
    assets: str | PathLike[str] | None = None,
    workbook: bool = False,
) -> Draft:
    """Write `study.toml`, or with `workbook` `study.xlsx`, from policies and any `assets`."""
    folder, path, date = Path(folder), Path(policies), _as_date(valuation_date)
    refuse_a_second_study(folder)
    table = find_table(path, Survey([ANY_POLICY]), sheet)
    table.check()
    order = date_order(table)
    lines = list(draft_lines(table, date, order))
    if not any(line.kind for line in lines):
        raise InputError(
            f"{table.source} has no policy in force with a benefit that we know. Its columns are: "
            f"{', '.join(filter(None, table.header_row))}. Head the benefit sum_assured, annuity "
            "or fund_value."
        )

    def text(named: Callable[[Path], str], size: _Size, held: DraftAssets | None = None) -> str:
        file = {"in_force": named(path), **({"sheet": sheet} if sheet else {})}
        margin = f"for cover of about {_COVER:.0%}"
        opening = f"initial_assets = {_rounded(size.assets)}   # {margin}\n"
        invested = f"[investment]\nmix = {as_toml(size.mix)}\n"
        if held and assets:
            opening, invested = "", held.section(named(Path(assets)))
        study = filled(
            "study",
            source=" ".join(path.name.split()),
            rows=f"{len(table):,}",
            title=as_toml(f"The office at {written_out(date)}"),
            valuation_date=date,
            reading=_reading(lines, order),
            opening=opening,
            invested=invested,
            risk_tolerance=_rounded(2 * (held.value if held else size.assets)),
        )
        return study + "".join(
            line_text(x, x.kind, file, held.for_line(x.kind) if held else "")
            for x in lines
            if x.kind
        )

    def in_full(path: Path) -> str:
        return path.absolute().as_posix()

    size, faults = _Size(), ""
    try:
        trial = load_study(tomllib.loads(text(in_full, size)), {"years": 1, "scenarios.count": 2})
        size = _size(trial)
    except InputError as error:
        faults = str(error)
    with_profits = sum(bool(x.kind and x.kind.name == WITH_PROFITS) for x in lines)
    held = DraftAssets.of(Path(assets), date, size.units, with_profits) if assets else None
    if held and not faults:
        try:
            check(_with_assets(trial, tomllib.loads(text(in_full, size, held))))
        except InputError as error:
            faults = str(error)
    toml = text(partial(_named_from, folder), size, held)
    source = f"{path.name}, which has {len(table):,} rows."
    written = write_study(folder, _as_workbook(toml, source, lines, held) if workbook else toml)
    described = {line.name: _described(line) for line in lines}
    return Draft(written, described, faults, held.described if held else {})


def _as_workbook(
    toml: str, source: str, lines: Sequence[DraftLine], held: DraftAssets | None
) -> bytes:
    paragraphs = []
    for line in lines:
        doubts = doubts_in(line_plan(line, line.kind)) if line.kind else []
        paragraphs += [(line.name, text) for text in (_described(line), *doubts)]
    if held:
        paragraphs += [*held.described.items(), *(("Funds", x) for x in held.doubts)]
    return study_workbook(tomllib.loads(toml), remarks_on(toml, source, paragraphs))


def _as_date(date: datetime.date | str) -> datetime.date:
    if isinstance(date, datetime.date):
        return datetime.date(date.year, date.month, date.day)
    if (plain := plain_date(date)) is None:
        raise InputError(f'The valuation date "{date}" is not a date such as 2025-12-31.')
    return plain


def _reading(lines: Sequence[DraftLine], order: str | None) -> str:
    text = f'date_order = "{order}"   # the only way that the dates read\n' if order else ""
    if left_out := [line for line in lines if not line.kind]:
        text += "".join(comment(f"{line.name}: {_described(line)}") for line in left_out)
        text += f"leave_out = [{', '.join(where_text(line.where) for line in left_out)}]\n"
    return text


def _described(line: DraftLine) -> str:
    what = f"look like {line.kind.why}" if line.kind else f"are left out, as {line.why_left_out}"
    return f"{len(line.rows.table):,} rows {what}."


def _with_assets(trial: Study, written: Mapping[str, Any]) -> Study:
    """As a variation, so that the policies are not read again."""
    funds = {
        f"business.{number}.fund_assets": line["fund_assets"]
        for number, line in enumerate(written["business"])
        if "fund_assets" in line
    }
    replaced = {"office.initial_assets": None, "investment": None}
    return trial.vary({"assets": written["assets"], **replaced, **funds})


def _size(study: Study) -> _Size:
    office, first = study.investor(), study.scenarios().block(0, 1)
    assert isinstance(office, Office)
    liabilities = office.liabilities(first)
    fixed, real = (
        max(
            sum(float(x[0, 0]) for ahead in liabilities.outgo_ahead for x in ahead(link).values()),
            0,
        )
        for link in ("fixed", "prices")
    )
    linked = round(20 * (1 - _CASH) * real / ((fixed + real) or 1)) / 20
    requirement, assets = office.projector_of(liabilities, first).requirement, 0.0
    for _ in range(_ROUNDS):  # The SCR depends on the assets.
        sheet = requirement.sheet(0, assets, _Size(linked=linked).mix)
        assets = max(float(np.max(sheet.statutory_reserve + _COVER * sheet.capital_required)), 0.0)
    return _Size(assets, linked, sum(getattr(line, "opening_fund", 0) for line in office.lines))


def _rounded(amount: float) -> str:
    return f"{max(float(f'{amount:.3g}'), 1):_.0f}"


def _named_from(folder: Path, path: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # It is on another drive.
        return path.resolve().as_posix()
    return (relative if relative.parts.count("..") <= _FURTHEST_UP else path.resolve()).as_posix()
