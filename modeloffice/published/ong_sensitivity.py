"""Ong (1995), §6.4: the best mix under six versions of Wilkie's model.

The published rows come from one sample of 1,000 scenarios. The tolerances were set before this
implementation was written.
"""

import math
from collections.abc import Iterator

from modeloffice.published.comparison import Comparison
from modeloffice.published.ong_office import ASSETS, MONEY_UNIT, thesis_office
from modeloffice.studies.sensitivity import sensitivity

_RISK_TOLERANCE = 8 * MONEY_UNIT
_TABLE_6_10 = (
    # The thesis's name, the library's, the mix in percent, expected utility and ruin in percent.
    ("Standard", "wilkie-1986", (5, 79, 1, 15), -0.22750, 36),
    ("Wilkie (1995a)", "wilkie-1986-1995a", (0, 45, 0, 55), -0.18420, 91),
    ("QA = 0.75", "wilkie-1986-high-qa", (0, 90, 0, 10), -0.22961, 51),
    ("YMU = 0.045", "wilkie-1986-high-ymu", (1, 76, 0, 23), -0.20708, 49),
    ("CMU = 0.045", "wilkie-1986-high-cmu", (8, 92, 0, 0), -0.14326, 39),
    ("1983-93 errors", "wilkie-1986-recent-errors", (0, 51, 0, 49), -0.11805, 82),
)


def parameter_sets() -> Iterator[Comparison]:
    """Each version of the model at its published mix, run as a variation of the thesis's office."""
    study = thesis_office().vary({"shareholders.risk_tolerance": _RISK_TOLERANCE})
    variations = {}
    for name, model, percents, *_ in _TABLE_6_10:
        mix = {asset: percent / 100 for asset, percent in zip(ASSETS, percents, strict=True)}
        swap = {} if name == "Standard" else {"scenarios.model": model}
        variations[name] = {**swap, "investment.mix": mix}
    ours = sensitivity(study, variations).table.set_index("name")

    source = "Ong (1995), Table 6.10"
    for name, _, _, utility, ruin in _TABLE_6_10:
        yield Comparison(source, f"{name}: ruin %", ruin, 100 * ours["ruin_probability"][name], 5)
        published = -_RISK_TOLERANCE * math.log(-utility)
        equivalent = ours["certainty_equivalent"][name]
        label = f"{name}: certainty equivalent"
        yield Comparison(source, label, published, equivalent, 0.05 * published)


GROUPS = (parameter_sets,)
