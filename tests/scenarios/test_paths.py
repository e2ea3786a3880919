import numpy as np
import pytest

import modeloffice as mo
from modeloffice.scenarios.paths import block_bounds

RPI = [[100, 100, 100, 100], [110, 105, 90, 100], [121, 105, 99, 100]]
EQUITY = [[0, 0, 0, 0], [0.5, -0.5, 0, 0.1], [0.2, 1, 0, 0.1]]


def made(**changes):
    return mo.Scenarios(**{"rpi": RPI, "returns": {"equity": EQUITY}} | changes)


def test_indices_start_at_one():
    scenarios = made(earnings=np.multiply(RPI, 3))
    assert (scenarios.count, scenarios.years) == (4, 2)
    assert scenarios.price_index[:, 0] == pytest.approx([1, 1.1, 1.21])
    assert scenarios.earnings_index[:, 0] == pytest.approx([1, 1.1, 1.21])
    assert scenarios.accumulation("equity")[-1] == pytest.approx([1.8, 1, 1, 1.21])


def test_paths_cannot_be_written_to_but_the_callers_array_can():
    own = np.array(RPI, dtype=float)
    with pytest.raises(ValueError, match="read-only"):
        made(rpi=own).rpi[0, 0] = 1
    assert own.flags.writeable


def test_a_part_keeps_its_labels_and_weights_and_only_whole_pairs():
    scenarios = made(ids=list("abcd"), weights=[1, 2, 3, 4], antithetic=True)
    part = scenarios.block(2, 4).first_years(1)
    assert (list(part.ids), part.antithetic) == (["c", "d"], True)
    assert part.rpi.tolist() == [[100, 100], [90, 100]]
    assert part.sampling.weights == pytest.approx([3 / 7, 4 / 7])
    assert not scenarios.block(1, 3).antithetic
    assert (list(scenarios.select([3, 0]).ids), scenarios.select([3, 0]).antithetic) == (
        ["d", "a"],
        False,
    )


@pytest.mark.parametrize("count", [1, 2048, 2049, 5000])
def test_blocks_cover_each_scenario_once(count):
    assert [k for bounds in block_bounds(count) for k in range(*bounds)] == list(range(count))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: made(rpi=[1, 2]), r"\[time, scenario\]"),
        (lambda: made(yields={"cash": [[0.1]]}), "cash_yield has shape"),
        (lambda: made(weights=[1, 2]), "one entry for each of 4"),
        (lambda: made(weights=[1, 1, 1, -1]), "negative"),
        (lambda: made(weights=[0] * 4).sampling, "weight of zero"),
        (lambda: made(returns={"equity": np.multiply(EQUITY, 2)}), "Scenario 2, year 1 .*equity"),
        (lambda: made(deflator=np.where(np.equal(RPI, 99), np.nan, 1)), "Scenario 3, year 2"),
        (lambda: made().first_years(3), "end at year 2"),
        (lambda: made().earnings_index, 'no "earnings"'),
        (lambda: made().returns_on("equty"), 'Did you mean "equity"'),
        (lambda: made().yield_on("equity"), "Add the column equity_yield"),
        (lambda: made(yields={"gilts": EQUITY}).yield_on("glits"), 'Did you mean "gilts"'),
        (lambda: mo.load_model("wilkie-1986").generate(1_000_000, 200), "past the limit"),
    ],
)
def test_faults_are_named(attempt, message):
    with pytest.raises(mo.InputError, match=message):
        attempt()
