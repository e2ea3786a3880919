"""A drafted study as TOML, from the library's templates."""

import textwrap
from collections.abc import Mapping
from string import Template

import attrs
import numpy as np

from modeloffice import kinds
from modeloffice.analyses.drafting.columns import ColumnPlan, plan_for
from modeloffice.analyses.drafting.kinds import Kind, Rows
from modeloffice.analyses.drafting.lines import DraftLine
from modeloffice.library import class_named, library_folder
from modeloffice.limits import MAX_AGE
from modeloffice.lives.sources.soa import soa_table
from modeloffice.products.reading import codes
from modeloffice.products.unit_linked.reader import multiple_of_units
from modeloffice.studies.definitions.building import load_product
from modeloffice.studies.definitions.toml import as_toml
from modeloffice.tables.extracts.file_options import FileOptions

_YEARS_TO_RUN = 40
"""For unit-linked plans with no term. By then, lapses have left hardly any."""


@attrs.frozen
class _Tables:
    """The most recent UK tables that the SOA holds."""

    names: tuple[str, ...]
    base_year: int
    improvement: float
    """Higher for annuities than for assurances, as is prudent for each."""


_KEYS = ("table", "female_table", "smoker_table", "female_smoker_table")
_PENSIONERS = _Tables(("S1PMA", "S1PFA"), 2003, 0.015)
_TERM = (
    _Tables(("TMC00", "TFC00"), 2000, 0.01),
    _Tables(("TMN00", "TFN00", "TMS00", "TFS00"), 2000, 0.01),
)
_PERMANENT = (
    _Tables(("AMC00", "AFC00"), 2000, 0.01),
    _Tables(("AMN00", "AFN00", "AMS00", "AFS00"), 2000, 0.01),
)
_POPULATION = _Tables(("ELT16M", "ELT16F"), 2001, 0.015)


def filled(template: str, **values: object) -> str:
    text = (library_folder("templates") / "draft" / f"{template}.txt").read_text(encoding="utf-8")
    return Template(text).substitute(values)


def comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ") + "\n"


def where_text(where: Mapping[str, object]) -> str:
    return as_toml(
        {x: y[0] if isinstance(y, list) and len(y) == 1 else y for x, y in where.items()}
    )


def line_plan(line: DraftLine, kind: Kind) -> ColumnPlan:
    product = load_product(kind.product)
    reader = class_named(kinds.kind_of(product).reader or "").of(product, FileOptions())
    return plan_for(line.rows.table, reader.columns, kind.benefit, list(line.where))


def doubts_in(plan: ColumnPlan) -> list[str]:
    return [
        f"{header} may be {meaning}. Page one says so until that column is read or ignored."
        for header, meaning in plan.doubtful.items()
    ]


def line_text(line: DraftLine, kind: Kind, file: Mapping[str, str], fund_assets: str = "") -> str:
    """`file` holds the line's `in_force`, and its `sheet` if it needs one."""
    plan = line_plan(line, kind)
    text = f"\n\n{comment(f'{len(line.rows.table):,} rows look like {kind.why}.')}[[business]]\n"
    text += "".join(f"{x} = {as_toml(y)}\n" for x, y in {"name": line.name, **file}.items())
    text += f"where = {where_text(line.where)}\n" * bool(line.where)
    text += f"columns = {as_toml(plan.columns)}\n"
    text += f"ignore = {as_toml(plan.ignore)}\n" * bool(plan.ignore)
    text += "".join(map(comment, doubts_in(plan)))
    if plan.sex_codes:
        text += f"sex_codes = {as_toml(plan.sex_codes)}   # a guess: check it\n"
    text += "past_inflation = 0.03\n"
    terms = line.rows.terms()
    term = "life" if np.isnan(terms).any() else max(round(float(np.median(terms))), 1)
    if kind.name == "unit-linked":
        term = min(int(np.nanmax(line.rows.durations(), initial=0)) + _YEARS_TO_RUN, MAX_AGE)

    def remark(words: str, *names: str) -> str:
        return "for rows that have none" if plan.columns.keys() & set(names) else words

    text += (fund_assets if kind.benefit == "fund_value" else fund_assets + "\n") + filled(
        kind.name,
        term=as_toml(term),
        on_increases=remark(
            'the file does not say; or a yearly rate, or "prices"',
            "increases",
            "increase_type",
            "increase_rate",
        ),
        on_fee=remark("a guess: the file gives no fee that can be read", "annual_fee"),
        death_benefit=_death_benefit(line.rows),
    )
    return text if kind.name == "unit-linked" else text + _life_bases(line.rows, kind, plan)


def _death_benefit(rows: Rows) -> str:
    if {"sum_assured", "fund_value"} <= rows.found.keys():
        assured, fund = rows.found["sum_assured"], rows.found["fund_value"]
        if multiple := multiple_of_units(assured.numbers, fund.numbers):
            return f"{multiple:g}   # times the units, as {assured.header} is"
    return "1   # times the units"


def _life_bases(rows: Rows, kind: Kind, plan: ColumnPlan) -> str:
    smoker = rows.found.get("smoker")
    by_smoking = bool(smoker and smoker.codes() and smoker.codes() <= codes.IS_SMOKER.keys())
    tables = (_TERM if kind.name in ("term-assurance", "decreasing-term") else _PERMANENT)[
        by_smoking
    ]
    tables = _PENSIONERS if kind.benefit == "annuity" else tables
    youngest, oldest = soa_table(tables.names[0]).entry_ages
    ages = np.hstack([rows.entry_ages(), rows.second_entry_ages(plan.columns)])
    if ((ages < youngest) | (ages > oldest)).any():
        tables = _POPULATION
    years = max(rows.valuation_date.year - tables.base_year, 0)
    return filled(
        "life-bases",
        tables="\n".join(
            f'{key} = "{name}"' for key, name in zip(_KEYS, tables.names, strict=False)
        ),
        factor=f"{(1 - tables.improvement) ** years:.2f}",
        base_year=tables.base_year,
        improvement=tables.improvement,
    )
