"""Choosing the investment strategy of an office, a pension scheme or a fund."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.optimisation.mix_tables import limits_in_words
from modeloffice.analyses.optimisation.pages import optimisation_pages
from modeloffice.analyses.optimisation.search import Findings, Rival, StrategySearch
from modeloffice.analyses.shared.results import Results
from modeloffice.analyses.shared.wording import Wording, assessment_headline, percent
from modeloffice.decisions.search.limits import within
from modeloffice.decisions.search.ranking import Ranking
from modeloffice.investment.strategies.strategy import FixedMix, Strategy, anomaly_warning
from modeloffice.notes import Caution
from modeloffice.reports.blocks import Page
from modeloffice.studies.definitions.expansion import as_tree
from modeloffice.studies.study import Study
from modeloffice.workers import Workers, as_workers


def optimise(
    study: Study,
    *,
    step: float | None = None,
    max_ruin: float | None = None,
    refine: bool | None = None,
    min_cover: float | None = None,
    max_breach: float | None = None,
    workers: Workers | int | None = None,
) -> "Optimisation":
    """Find the best asset mix, and how sure that is. What is left out comes from `[optimise]`."""
    options = {"step": step, "max_ruin": max_ruin, "refine": refine}
    options |= {"min_cover": min_cover, "max_breach": max_breach}
    if changes := {f"optimise.{key}": x for key, x in options.items() if x is not None}:
        study = study.vary(changes)
    search = StrategySearch(study, as_workers(workers))
    findings = search.findings()
    words = Wording.of(search.investor, findings.ranking.assessment, study.settings.report.currency)
    books = search.books
    notes = (*(note for book in books.values() for note in book.notes), *search.notes)
    data = {name: book.data_summary for name, book in books.items()}
    return Optimisation(study, findings, words, notes, data)


@attrs.frozen(eq=False, repr=False)
class Optimisation(Results):
    study: Study
    findings: Findings
    _words: Wording
    _input_notes: tuple[str, ...]
    _data: Mapping[str, Mapping[str, float]]

    @property
    def ranking(self) -> Ranking:
        return self.findings.ranking

    @property
    def mixes(self) -> pd.DataFrame:
        """Every mix: feasible ones first, and best first."""
        return self.ranking.frame

    @property
    def best(self) -> dict[str, float]:
        """The best feasible fixed mix, or the nearest to feasible if there is none."""
        return self.ranking.best

    @property
    def tuned(self) -> Strategy | None:
        """The study's dynamic strategy with its best settings."""
        return self.findings.tuned.strategy if self.findings.tuned else None

    @property
    def notes(self) -> tuple[str, ...]:
        ranking, capital = self.ranking, self.findings.capital
        return (
            *map(Caution, self._warnings()),
            *ranking.assessment.notes,
            *ranking.best_outcomes.notes,
            *(capital.notes if capital else ()),
            *self._input_notes,
        )

    def _warnings(self) -> Iterator[str]:
        found, ranking, ruin = self.findings, self.ranking, self._words.ruin
        chance, limit = ranking.assessment.ruin_probability, ranking.max_ruin
        if not ranking.any_feasible:
            at_ruin = "" if ranking.search.limits else f", at {percent(chance.value)},"
            yield (
                f"No mix is feasible: none keeps {limits_in_words(ranking, self._words)}. "
                f"The nearest{at_ruin} is shown in place of a best mix."
            )
        elif limit is not None and not within(chance.interval[1], limit):
            yield (
                f"The best mix meets the limit of {percent(limit)} on these scenarios, but its "
                f"true chance of {ruin} could be {percent(chance.interval[1])}. Run more "
                "scenarios, or set a lower limit."
            )
        if lost := int(ranking.ruinous.sum()):
            yield (
                f"{lost:,} of {len(ranking.frame):,} mixes leave nothing in at least one scenario, "
                "which makes their expected utility minus infinity. More scenarios would rule out "
                "more mixes. Set shareholders.other_wealth to what is owned outside."
            )
        if found.current:
            yield from anomaly_warning(found.current.strategy, ranking.best_outcomes.mean_reverting)
        if found.tuned and not found.tuned_retest:
            yield (
                "The dynamic strategy was tuned and measured on the same scenarios, which "
                "flatters it. Run it on other scenarios to check its gain."
            )

    def command(self) -> list[str]:
        return ["optimise"]

    def data_summary(self) -> Mapping[str, Mapping[str, float]]:
        return self._data

    def headline(self) -> dict[str, Any]:
        found, ranking = self.findings, self.ranking
        terms = ranking.shareholders.terms

        def rival(one: Rival | None) -> dict[str, Any] | None:
            if one is None:
                return None
            return {
                "strategy": _written(one.strategy),
                "feasible": one.meets_ruin_limit and one.within_bounds,
                **assessment_headline(one.assessment, terms),
                "gain_over_best_mix": one.gain.value,
                "gain_over_best_mix_se": one.gain.standard_error,
            }

        capital, immunisation = found.capital, found.immunisation
        return {
            "best_mix": ranking.best,
            "best_mix_se": found.share_errors,
            "feasible": ranking.any_feasible,
            "max_ruin": ranking.max_ruin,
            **ranking.search.limits.figures(ranking.best_outcomes),
            **assessment_headline(ranking.assessment, terms),
            "mixes": {
                "searched": len(ranking.frame),
                "feasible": int(ranking.frame["feasible"].sum()),
                "tied_with_best": max(int(ranking.tied.sum()) - 1, 0),
            },
            "retest": found.retest
            and {"fresh": found.retest_is_fresh, **assessment_headline(found.retest, terms)},
            "current": rival(found.current),
            "tuned": rival(found.tuned),
            "tuned_retest": rival(found.tuned_retest),
            "least_capital": capital and {capital.setting: capital.value},
            "immunisation": immunisation
            and {key: getattr(immunisation, key) for key in ("mean_term", "convexity", "mix")},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"mixes": self.mixes}

    def pages(self) -> list[Page]:
        tuned = self.tuned
        return optimisation_pages(self.findings, self._words, _written(tuned) if tuned else {})


def _written(strategy: Strategy) -> dict[str, Any]:
    """A strategy's kind and the settings that were tuned, as a study file would give them."""
    tree = as_tree(strategy)
    kind = tree["kind"] if isinstance(tree, dict) else type(strategy).__name__
    names = ["mix"] if isinstance(strategy, FixedMix) else strategy.tunable()
    return {"kind": kind, **{name: as_tree(getattr(strategy, name)) for name in names}}
