import pytest

from modeloffice.published.catalogue import groups
from modeloffice.published.comparison import Comparison

GROUPS = groups()


@pytest.mark.parametrize("name", GROUPS)
def test_published_figures(name, subtests):
    comparisons = list(GROUPS[name]())
    assert comparisons
    for comparison in comparisons:
        with subtests.test(f"{comparison.source}: {comparison.label}"):
            # A known difference that has gone is a stale excuse, so that fails too.
            assert comparison.agrees != bool(comparison.known_difference), comparison


@pytest.mark.parametrize(
    ("ours", "excuse", "verdict"),
    [(1.4, "", "agrees"), (1.6, "", "FAILS"), (float("nan"), "", "FAILS"), (2, "typo", "differs")],
)
def test_verdicts(ours, excuse, verdict):
    assert Comparison("source", "label", 1, ours, 0.5, excuse).verdict == verdict
