"""The pages of an office's projection."""

from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.office.results import OfficeResults
from modeloffice.reports.blocks import Chart, Figure, Figures, Format, Page
from modeloffice.scenarios.sampling import Estimate


def estimated(label: str, estimate: Estimate, style: Format) -> Figure:
    """A Monte Carlo figure with its 95% range."""
    low, high = estimate.interval
    return Figure(label, float(estimate), style, (float(low), float(high)))


def office_pages(
    results: OfficeResults, assessment: Assessment, shareholders: Shareholders
) -> list[Page]:
    opening = results.opening
    figures = [
        estimated("Chance of ruin", assessment.ruin_probability, "percent"),
        estimated(f"Average payout ({shareholders.terms})", assessment.mean, "money"),
        estimated("Standard deviation of the payout", assessment.sd, "money"),
        estimated("Certainty equivalent", assessment.certainty_equivalent, "money"),
        estimated("Capital injected", results.sampling.mean(results.capital_injected), "money"),
        Figure("Opening assets", opening["assets"], "money"),
        Figure("Opening statutory reserve", opening["statutory_reserve"], "money"),
        Figure("Opening realistic reserve", opening["realistic_reserve"], "money"),
        Figure("Opening required margin", opening["required_margin"], "money"),
    ]
    fan = results.percentiles("solvency_cover").rename_axis("Year").reset_index()
    chart = Chart(
        "fan", "Solvency", fan, "Assets over the legal minimum", "percent0", threshold=("Ruin", 1.0)
    )
    return [Page("Summary", [Figures("Key figures", figures), chart])]
