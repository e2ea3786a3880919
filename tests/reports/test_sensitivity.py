import pytest

import modeloffice as mo
from modeloffice.reports.blocks import Paragraph

MARGIN = "office.initial_margin"
EXPENSES = "business.0.product.experience.expense_factor"


@pytest.fixture(scope="module")
def study():
    return mo.load_study("endowment-office", {"scenarios.count": 200, "years": 6, MARGIN: 0.1})


def sentences(results):
    return " ".join(x.text for x in results.pages()[0].blocks if isinstance(x, Paragraph))


def test_the_tornado_ranks_changes_by_size_and_tells_worse_from_better(study):
    variations = {"Dearer": {EXPENSES: 1.1}, "Thinner": {MARGIN: 0.05}, "Fatter": {MARGIN: 0.12}}
    results = mo.sensitivity(study, variations, workers=1)
    table, charts = results.table.set_index("name"), results.charts()
    for title, key in (("chance of ruin", "ruin_probability"), ("average payout", "mean")):
        bars = charts[f"What moves the {title}"].frame.set_index("Variation")
        assert bars.index.tolist() == ["Thinner", "Fatter", "Dearer"]
        assert bars["Better"].dropna().index.tolist() == ["Fatter"]
        assert bars.sum(axis=1).tolist() == table[f"{key}_change"][bars.index].tolist()
    ruin = table["ruin_probability"]["Thinner"]
    assert f"“Thinner” raises the chance of ruin most, to {ruin:.1%}, and lowers" in sentences(
        results
    )
    assert "the same 200 scenarios" in sentences(results)


def test_no_harm_is_claimed_where_there_is_none(study):
    results = mo.sensitivity(study, {"a": {MARGIN: 0.2}, "b": {MARGIN: 0.3}}, workers=1)
    assert "None of the changes raises the chance of ruin or lowers" in sentences(results)


def test_another_seed_is_not_called_the_same_scenarios_nor_a_real_change(study):
    seeds = {f"Seed {seed}": {"scenarios.seed": seed} for seed in (2, 3, 4)}
    text = sentences(mo.sensitivity(study, seeds, workers=1))
    assert "the same" not in text
    assert "may be chance" in text


def test_a_sweep_is_drawn_in_order_of_its_values(study):
    variation = {"name": "Margin", "sweep": {"key": MARGIN, "values": [0.2, 0.05, 0.1]}}
    results = mo.sensitivity(study, [variation], workers=1)
    chart = results.charts()["Margin: average payout"]
    assert chart.kind == "line"
    expected = results.sweeps["Margin"]["mean"].sort_index()
    assert chart.frame.to_numpy().tolist() == [list(point) for point in expected.items()]


def test_a_wide_grid_draws_its_ends_and_says_what_it_leaves_out(study):
    grid = [{"key": MARGIN, "values": [0.1, 0.2]}, {"key": EXPENSES, "values": list(range(1, 9))}]
    results = mo.sensitivity(study, [{"name": "Both", "grid": grid}], workers=1)
    chart = results.charts()["Both: average payout"]
    assert chart.frame["Expense factor 8"].tolist() == results.sweeps["Both"]["mean"][:, 8].tolist()
    assert "6 of the 8 are drawn" in chart.note
