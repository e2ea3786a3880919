"""Reading a policy file."""

import datetime
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from modeloffice.files.tables import Column, read_table
from modeloffice.products.policies import FOR_LIFE, Policies
from modeloffice.products.product import LifeProduct

IS_FEMALE = {"M": False, "F": True, "Male": False, "Female": True}


def read_policies(
    path: str | PathLike[str],
    product: LifeProduct,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    sex_codes: Mapping[str, str] | None = None,
    valuation_date: datetime.date | None = None,
) -> Policies:
    """The policies in force under a product."""
    for_life = product.term == "life"
    wanted = [
        Column("policy_id"),
        Column("entry_age", required=True),
        Column("term", required=not for_life),
        Column("duration", required=True),
        Column(product.benefit_column, required=True),
        Column("sex"),
        Column("premium"),
        Column("count"),
    ]
    table = read_table(Path(path), wanted, columns, sheet)
    values = {
        "entry_age": table.whole_numbers("entry_age"),
        "term": table.whole_numbers("term", FOR_LIFE if for_life else None),
        "duration": table.whole_numbers("duration"),
        "benefit": table.numbers(product.benefit_column),
        "premium": table.numbers("premium", np.nan),
        "count": table.numbers("count") if table.has("count") else 1.0,
        "female": table.choices("sex", IS_FEMALE) if table.has("sex") else False,
    }
    ids = table.text("policy_id") if table.has("policy_id") else np.arange(1, len(table) + 1)
    table.check()
    return Policies(ids=ids, source=table.source, notes=tuple(table.notes), **values)
