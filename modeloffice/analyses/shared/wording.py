"""How pages word their figures, for an office, a scheme or a fund."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from modeloffice.arrays import Floats
from modeloffice.decisions.shareholders import Assessment
from modeloffice.investment.investor import Investor
from modeloffice.notes import capitalised, listed
from modeloffice.reports.blocks import Chart, Figure, Format
from modeloffice.reports.drawing import Scale
from modeloffice.reports.formats import in_full, money
from modeloffice.scenarios.sampling import Estimate, Sampling
from modeloffice.scenarios.stress import asset_name
from modeloffice.tables.dates import written_out

TERMS = {"nominal": "in the money of the day", "real": "at today's prices"}


@attrs.frozen
class Wording:
    ruin: str
    """Empty where it cannot happen."""
    money: Format
    """A fund of 1 needs decimals."""
    currency: str

    @classmethod
    def of(cls, investor: Investor, assessment: Assessment, currency: str) -> "Wording":
        size = abs(float(assessment.mean))
        style: Format = "money" if size >= 1000 else "money2" if size >= 10 else "factor"
        return cls(investor.ruin_name, style, currency)

    def amount(self, value: float) -> str:
        """For a sentence."""
        if self.money == "money":
            return money(value, self.currency)
        return in_full(value, self.currency, self.money)

    def chance(self, assessment: Assessment, remark: str = "") -> str:
        """A sentence to follow another."""
        chance = percent(assessment.ruin_probability.value)
        return f" The chance of {self.ruin} is {chance}{remark}." if self.ruin else ""

    def figures(self, assessment: Assessment) -> list[Figure]:
        ruin = estimated(f"Chance of {self.ruin}", assessment.ruin_probability, "percent")
        return [
            *([ruin] if self.ruin else []),
            estimated("Average payout", assessment.mean, self.money),
            estimated("Standard deviation", assessment.sd, self.money),
            estimated("Certainty equivalent", assessment.certainty_equivalent, self.money),
        ]


def percent(share: float) -> str:
    """With a decimal only where there is one to show."""
    return f"{round(100 * share, 2 if abs(share) < 0.01 else 1):zg}%"


def at_the_start(date: datetime.date | None) -> str:
    """To open a sentence."""
    return f"At {written_out(date)}" if date else "At time 0"


def asset_heading(asset: str) -> str:
    return capitalised("index-linked" if asset == "index_linked" else asset.replace("_", " "))


def mix_text(mix: Mapping[str, float]) -> str:
    """ "70% gilts and 30% cash"."""
    held = sorted((asset for asset in mix if abs(mix[asset]) >= 5e-5), key=lambda a: -mix[a])
    return listed(f"{percent(mix[asset])} {asset_name(asset)}" for asset in held)


def estimated(label: str, estimate: Estimate, style: Format, least: float = -math.inf) -> Figure:
    """A Monte Carlo figure with its 95% range, where the sample shows one."""
    low, high = (max(float(end), least) for end in estimate.interval)
    shown = low < high and not math.isnan(estimate.standard_error)
    return Figure(label, float(estimate), style, (low, high) if shown else None)


def histogram(title: str, label: str, values: Floats, sampling: Sampling, style: Format) -> Chart:
    """A distribution in round bands. Its far tails are gathered into the end bands."""
    scale = Scale.over(sampling.quantiles(values, [0.002, 0.99]), steps=20)
    count = round((scale.high - scale.low) / scale.step)
    bands = np.clip(np.floor((values - scale.low) / scale.step), 0, count - 1).astype(int)
    share = np.bincount(bands, sampling.weights, count)
    frame = pd.DataFrame({label: scale.low + scale.step * np.arange(count), "Chance": share})
    note = "Each column runs from its amount up to the next. The end columns take in all beyond."
    return Chart("column", title, frame, "Chance", "percent", style, note=note)


def chance(probability: float) -> str:
    """A percentage that never rounds a possibility to 0% or 100%."""
    nearest = min(probability, 1 - probability)
    places = max(1, -math.floor(math.log10(100 * nearest))) if nearest > 1e-12 else 0
    return f"{probability:.{places}%}"


def assessment_headline(assessment: Assessment, terms: str) -> dict[str, Any]:
    """An assessment's figures for summary.json."""
    return {
        "payout": {"terms": terms, **assessment.mean.named("mean"), **assessment.sd.named("sd")},
        **assessment.ruin_probability.named("ruin_probability"),
        "ruin_probability_interval": assessment.ruin_probability.interval,
        **assessment.expected_utility.named("expected_utility"),
        **assessment.certainty_equivalent.named("certainty_equivalent"),
    }
