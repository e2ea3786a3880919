"""An open office on a solvency basis, with reinsurance and units, and its direct valuation."""

import numpy as np

import modeloffice as mo
from tests import solvency_reference as reference
from tests.invented import as_policies
from tests.monthly_reference import STEPS, Outlook
from tests.places import ROOT

RULES = mo.SolvencyBasis(mcr_floor=0)
MIX = {"cash": 0.1, "gilts": 0.5, "index_linked": 0.2, "equity": 0.15, "property": 0.05}
BOND_TERMS = {"gilts": (2, 5, 10, 15, 20, 30), "index_linked": (5, 10, 15, 20, 30)}


def office_of(lines, assets, mix=MIX, rules=RULES, **more):
    return mo.Office(lines, mix, initial_assets=assets, statutory=rules, **more)


def open_office(timing):
    """Each line, with the rows of its file."""
    steps, common = STEPS[timing], {"timing": timing, "past_inflation": 0.03}

    def rows(names, *table):
        found = [dict(zip(names.split(), row, strict=True)) for row in table]
        return [row | {"duration": round(row["duration"] * steps)} for row in found]

    def line(kind, product, table, new_business, **more):
        policies = as_policies(table, timing, mo.Policies if kind is mo.Line else mo.PEPPolicies)
        return kind(product, policies, new_business, **common, **more), table

    cover = rows(
        "entry_age duration term benefit premium count",
        (45, 2.6, 15, 150_000, 900, 300),
        (45, 2.6, 15, 150_000, 450, 200),  # The same contract, and too cheap.
        (58, 6.2, 12, 80_000, 1300, 100),
    )
    savings = rows(
        "entry_age duration term benefit premium count",
        (40, 3.4, 14, 30_000, 1750, 150),
        (50, 8.1, 15, 20_000, 1050, 100),
    )
    annuities = rows(
        "entry_age duration term benefit premium count increases spouse_share",
        (70, 0.6, 20, 4000, 55_000, 30, "prices", 0.5),
        (72, 6.3, 20, 6000, 70_000, 60, 0.0, 0.0),
    )
    bonds = rows(
        "entry_age duration term fund_value premium count guarantee",
        (60, 3.3, 15, 40_000, 0, 120, 0),
        (60, 3.3, 15, 7_000, 0, 300, 0),
        (52, 5.7, 12, 12_000, 1200, 150, 0),
        (55, 2.2, 10, 25_000, 0, 40, 26_000),
    )
    load, commission = mo.load_product, mo.Commission(initial=0.2, renewal=0.05)
    term = load("term-assurance", term=12, entry_age=50, annual_premium=700, sum_assured=100_000)
    endowment = load("endowment-10", annual_premium=850, surrender_value={"premiums": 0.9})
    annuity = load("annuity", term=15, entry_age=70, annuity=5000, single_premium=58_000)
    bond = load("unit-linked-bond", term=10, dynamic_lapses={"sensitivity": 0.3, "at_return": 0.05})
    return [
        line(mo.Line, term, cover, (60, 90, 30), reinsurance=mo.Reinsurance(0.5, commission)),
        line(mo.Line, endowment, savings, (40, 0, 40)),
        line(mo.Line, annuity, annuities, (3, 8, 0), reinsurance=mo.Reinsurance(0.3)),
        line(mo.PEPLine, bond, bonds, (20, 0), reinsurance=mo.Reinsurance(0.25, 0.1)),
    ]


class Direct:
    """One scenario of an office, valued policy by policy."""

    def __init__(self, lines, scenarios, scenario):
        self.each = [reference.holdings_of(*line, scenarios, scenario) for line in lines]
        self.outlook = lambda date: Outlook.of(
            scenarios, date, scenario, lines[0][0].past_inflation
        )

    def holdings(self, date):
        return [held for line in self.each for held in line(date)]

    def sheet(self, date, assets, mix=MIX, bond_terms=BOND_TERMS, adjustment=0.0):
        last = None
        if date:
            last = sum(
                x.sizes(self.outlook(date - 1), 0, 0).get("premiums", 0)
                for x in self.holdings(date - 1)
            )
        holdings, outlook = self.holdings(date), self.outlook(date)
        return reference.balance_sheet(holdings, outlook, assets, mix, bond_terms, last, adjustment)

    def risk_margin(self, date):
        return reference.risk_margin(self.holdings(date), self.outlook(date))

    def gap_from_forward(self, date):
        """The most that a spot rate differs from what the opening curve implied."""
        now, implied = self.outlook(date), reference.later(self.outlook(0), date)
        return max(
            abs(now.nominal(t) ** (-1 / t) - implied.nominal(t) ** (-1 / t)) for t in (1, 5, 10, 20)
        )


def figures_of(sheet, scenario):
    """The engine's, under the reference's names."""
    figures = {**sheet.charges, **sheet.figures}
    return {
        name: np.broadcast_to(x, np.shape(sheet.assets))[scenario] for name, x in figures.items()
    }


STUDY = ROOT / "tests" / "format_1" / "solvency.toml"


def solvency_study(**changes):
    return mo.load_study(STUDY, changes)
