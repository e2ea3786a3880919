"""What every report says of a solvency balance sheet and its SCR."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from modeloffice.notes import Caution, listed
from modeloffice.reports.blocks import Chart, Figure, Format, Page, Table
from modeloffice.reports.formats import money

RISKS = {
    "market.interest": "Interest rates",
    "market.equity": "Equities",
    "market.property": "Property",
    "market.spread": "Credit spreads",
    "market.currency": "Currency",
    "market.concentration": "Concentration",
    "life.mortality": "Mortality",
    "life.longevity": "Longevity",
    "life.expense": "Expenses",
    "life.lapse": "Lapses",
    "life.catastrophe": "Catastrophe",
    "default": "Counterparty default",
    "operational": "Operational risk",
    "ring_fenced.total": "With-profits fund",
}
_WAYS = {
    "market.interest": {"market.interest_down": "a fall", "market.interest_up": "a rise"},
    "life.lapse": {
        "life.lapse_up": "a rise",
        "life.lapse_down": "a fall",
        "life.lapse_mass": "a mass lapse",
    },
}
_MOST_NAMED = 3


def times(cover: float) -> str:
    """Cover, for a sentence. Just under 100% never shows as 100%."""
    if not math.isfinite(cover):
        return "unlimited"
    return (
        f"{math.floor(1000 * cover) / 1000:.1%}"
        if 0.995 <= cover < 1
        else f"{cover:,.0%}".replace("-", "−")
    )


def nested(charges: Mapping[str, float]) -> dict[str, Any]:
    """For summary.json."""
    tree: dict[str, Any] = {}
    for name, charge in charges.items():
        module, _, risk = name.rpartition(".")
        (tree.setdefault(module, {}) if module else tree)[risk] = charge
    return tree


@attrs.frozen(eq=False)
class OpeningSolvency:
    figures: Mapping[str, float]
    """The `assets`, the `units`, and a solvency basis's measures."""
    charges: Mapping[str, float]
    by_line: pd.DataFrame
    """As a run's `opening_by_line`."""
    funds: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)
    """The figures of each line that is a ring-fenced fund."""

    def headline(self) -> dict[str, Any]:
        names = ("assets", "best_estimate", "risk_margin", "own_funds", "mcr", "cover", "units")
        figures = {name: self.figures[name] for name in names}
        if self.funds:
            figures["assets"] += self.figures["ring_fenced_assets"]
            figures["restriction"] = self.figures["restriction"]
        return figures | {"scr": nested(self.charges)}

    def notes(self) -> Iterator[str]:
        own_funds, scr, mcr = (self.figures[name] for name in ("own_funds", "scr", "mcr"))
        if mcr > scr:
            yield Caution(
                f"The MCR is at its floor of {mcr:,.0f}, which is above the SCR. For part of an "
                "office, or another currency, set office.statutory.mcr_floor."
            )
        if own_funds < max(scr, mcr):
            yield Caution(
                f"The office opens with own funds below its {'MCR' if own_funds < mcr else 'SCR'}."
            )

    def in_words(self, when: str, currency: str) -> str:
        own_funds, scr = (money(self.figures[name], currency) for name in ("own_funds", "scr"))
        text = (
            f"{when} the office has own funds of {own_funds} against a solvency capital "
            "requirement "
            f"(SCR) of {scr}, so its cover is {times(self.figures['cover'])}."
        )
        largest = self._by_risk().head(_MOST_NAMED)
        named = [f"{risk.lower()} ({money(x, currency)})" for risk, x in largest.items()]  # type: ignore[attr-defined]
        return (
            f"{text} Its largest {'risks are' if named[1:] else 'risk is'} {listed(named)}."
            if named
            else text
        )

    def _by_risk(self) -> "pd.Series[float]":
        charges = pd.Series({label: self.charges.get(name, 0.0) for name, label in RISKS.items()})
        return charges[charges > 0].sort_values(ascending=False, kind="stable")

    def key_figures(self) -> list[Figure]:
        figures = self.figures
        return [
            Figure("Own funds", figures["own_funds"], "money"),
            Figure("Solvency capital requirement (SCR)", figures["scr"], "money"),
            Figure("Cover: own funds over the SCR", figures["cover"], "percent0"),
            Figure("Minimum capital requirement (MCR)", figures["mcr"], "money"),
        ]

    def chart(self) -> Chart:
        frame = self._by_risk().rename("Charge").rename_axis("Risk").reset_index()
        note = (
            "Each risk on its own. The SCR can be less than their sum, as they would not all "
            "strike together."
        )
        return Chart("bar", "Capital by risk", frame, "Charge", "money", note=note)

    def pages(self) -> list[Page]:
        return [
            Page("Balance sheet", [self._balance_sheet(), self._lines()], "Opening balance sheet"),
            Page("Capital by risk", [self._charges(), self.chart()], "The SCR, risk by risk"),
        ]

    def _balance_sheet(self) -> Table:
        figures, units = self.figures, self.figures["units"]
        reserves = figures["best_estimate"] + figures["risk_margin"] + units
        others = {
            "Assets of with-profits funds": figures.get("ring_fenced_assets", 0.0),
            "Assets that back units": units,
        }
        parts = [(label, amount) for label, amount in others.items() if amount]
        restriction = (
            [("Less the estate that does not count", -figures["restriction"])] if self.funds else []
        )
        rows = [
            *([("The office's own assets", figures["assets"]), *parts] if parts else []),
            ("Assets", figures["assets"] + sum(others.values())),
            *([("Owed on units", units)] if units else []),
            ("Best estimate" + ", beyond the units" * bool(units), figures["best_estimate"]),
            ("Risk margin", figures["risk_margin"]),
            ("Technical provisions", reserves),
            *restriction,
            ("Own funds", figures["own_funds"]),
            ("Solvency capital requirement (SCR)", figures["scr"]),
            ("Own funds above the SCR", figures["own_funds"] - figures["scr"]),
            ("Minimum capital requirement (MCR)", figures["mcr"]),
            ("Cover: own funds over the SCR", figures["cover"]),
        ]
        formats: list[Format] = ["percent0" if row is rows[-1] else "money" for row in rows]
        bold = [
            n
            for n, (label, _) in enumerate(rows)
            if label in ("Assets", "Technical provisions", "Own funds")
        ]
        note = "The best estimate is net of reinsurance, and includes what is due on the day."
        note += " An estate counts only up to its own fund's notional SCR." * bool(self.funds)
        frame = pd.DataFrame(rows, columns=["", "Amount"], dtype=object)
        return Table(
            "The whole office", frame, note=note, row_formats=formats, bold_rows=[*bold, -1]
        )

    def _lines(self) -> Table:
        lines, best = self.by_line, self.by_line["realistic_reserve"]
        frame = pd.DataFrame(
            {"Best estimate": best, "Risk margin": lines["statutory_reserve"] - best}
        )
        for name, fund in self.funds.items():
            frame.loc[name] = [fund["best_estimate"], fund["risk_margin"]]
        frame = pd.concat([frame, frame.sum().to_frame("Total").T]).astype(object)
        frame["Life and operational SCR, alone"] = pd.Series(
            [*lines["required_margin"], None], frame.index, object
        )
        formats: dict[str, Format] = dict.fromkeys(frame.columns, "money")
        note = "The risk margin is shared in proportion to what each line's would be alone."
        note += " A with-profits fund shows its own, and its whole notional SCR." * bool(self.funds)
        return Table(
            "By line of business",
            frame.rename_axis("Line").reset_index(),
            formats,
            note,
            bold_rows=[-1],
        )

    def _charges(self) -> Table:
        rows: list[tuple[str, float]] = []
        charges, bold = self.charges, []

        def add(names: Sequence[str], total: str, label: str) -> None:
            rows.extend((self._label(name), charges[name]) for name in names if name in RISKS)
            rows.append(
                ("Less diversification", charges[total] - sum(charges[name] for name in names))
            )
            rows.append((label, charges[total]))
            bold.append(len(rows) - 1)

        for module in ("market", "life"):
            names = [name for name in RISKS if name.startswith(f"{module}.") and name in charges]
            add(names, f"{module}.total", f"{module.capitalize()} risk")
        add(
            ["market.total", "life.total", *["default"] * ("default" in charges)],
            "basic",
            "Basic SCR",
        )
        rows.append((RISKS["operational"], charges["operational"]))
        if "ring_fenced.total" in charges:
            rows += [
                ("With-profits: basic SCR, gross", charges["ring_fenced.basic"]),
                ("With-profits: operational risk", charges["ring_fenced.operational"]),
                ("Less the loss that bonuses absorb", -charges["ring_fenced.absorbed"]),
                ("With-profits: notional SCR", charges["ring_fenced.total"]),
            ]
            bold.append(len(rows) - 1)
        rows.append(("SCR", charges["total"]))
        frame = pd.DataFrame(rows, columns=["Risk", "Charge"])
        note = "Each charge is the loss of own funds under the standard formula's stress."
        return Table("", frame, {"Charge": "money"}, note, bold_rows=[*bold, -1])

    def _label(self, name: str) -> str:
        """With the stress that bites, where there are several."""
        if name not in _WAYS or not self.charges[name]:
            return RISKS[name]
        return f"{RISKS[name]}: {_WAYS[name][max(_WAYS[name], key=self.charges.__getitem__)]}"
