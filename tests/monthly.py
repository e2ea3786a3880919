"""A small monthly office with every kind of term."""

import modeloffice as mo
from tests.places import ROOT

STUDY = ROOT / "tests" / "format_1" / "monthly.toml"


def monthly_study(**changes):
    return mo.load_study(STUDY, changes)
