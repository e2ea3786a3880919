"""The economic series that scenario files and histories both hold, and the slips made in them."""

import numpy as np

from modeloffice.arrays import Floats
from modeloffice.errors import InputError
from modeloffice.files.tables import Column, Table

RETURN, YIELD, INDEX = "_return", "_yield", "_total_return_index"
PRICES = (
    Column("rpi", ("price_index", "prices", "rpi_index", "cpi", "cpi_index", "inflation_index")),
    Column("inflation", ("inflation_rate",)),
)
_ASSETS = {
    "cash": (),
    "gilts": ("gilt",),
    "index_linked": ("ilg", "index_linked_gilts"),
    "equity": ("equities",),
    "property": (),
}
_OTHER_NAMES = {"equity_yield": ("dividend_yield",), "gilts_yield": ("consols_yield",)}
_USUAL_RATE = 0.5
"""No real series is beyond this in most of its years."""
_SMALLEST_INDEX = 0.15


def asset_columns() -> list[Column]:
    """Those of the usual assets. Any other column with the same ending is an asset's too."""
    endings = {RETURN: ("_returns", "_total_return"), YIELD: ("_yields",), INDEX: ("_tri",)}
    return [
        Column(
            asset + ending,
            (
                *(name + end for name in (asset, *others) for end in (ending, *other_endings)),
                *_OTHER_NAMES.get(asset + ending, ()),
            ),
        )
        for asset, others in _ASSETS.items()
        for ending, other_endings in endings.items()
    ]


def assets_with(table: Table, ending: str) -> list[str]:
    return [name.removesuffix(ending) for name in table.headers if name.endswith(ending)]


def check_decimals(table: Table, name: str, rates: Floats) -> None:
    """Refuse percentages and growth factors. One wild value proves nothing, so it takes most."""
    known = rates[np.isfinite(rates)]
    if known.size and (usual := np.median(np.abs(known))) > _USUAL_RATE:
        raise InputError(
            f'{table.source}, column "{table.headers[name]}": values such as {usual:.4g} are not '
            "yearly rates as decimals. For 6%, enter 0.06, not 6 or 1.06. If they are "
            'percentages, add "(%)" to the header.'
        )
    table.refuse(rates <= -1, name, "is a loss of 100% or more. Enter a decimal above -1.")


def check_index(table: Table, name: str, index: Floats) -> None:
    """Refuse rates of growth in the place of a price or earnings index, `[time, …]`."""
    known = np.where(index > 0, index, np.nan)
    steps = np.abs(np.diff(np.log(known), axis=0))
    steps = steps[np.isfinite(steps)]
    if steps.size and (np.median(steps) > _USUAL_RATE or np.nanmedian(known) < _SMALLEST_INDEX):
        remedy = ' If they are rates, head the column "inflation".' if name == "rpi" else ""
        raise InputError(
            f'{table.source}, column "{table.headers[name]}": the values look like rates of '
            f"growth, not an index. Enter an index, such as 100, 103, 106.1.{remedy}"
        )
