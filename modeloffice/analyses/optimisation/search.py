"""The steps of `optimise`, from a study to its findings."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import attrs
import pandas as pd

from modeloffice.analyses.optimisation.bad_years import milder_than_the_rules
from modeloffice.analyses.optimisation.settings import OptimiseSettings
from modeloffice.bases.solvency.basis import SolvencyBasis
from modeloffice.decisions.capital import Capital, least_margin
from modeloffice.decisions.frontier import DualBound, MeanVariance
from modeloffice.decisions.immunisation import Immunisation, immunise
from modeloffice.decisions.risk import SafetyFirst
from modeloffice.decisions.search.certainty import gain, held_out, share_errors
from modeloffice.decisions.search.limits import CoverLimits
from modeloffice.decisions.search.mixes import MixSpace
from modeloffice.decisions.search.ranking import MixSearch, Ranking
from modeloffice.decisions.search.refinement import refine_mix, tune_strategy
from modeloffice.decisions.search.trials import Trials
from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.errors import InputError, SettingError
from modeloffice.investment.fund import Fund
from modeloffice.investment.investor import Holding, Investor
from modeloffice.investment.outcomes import Outcomes
from modeloffice.investment.strategies.strategy import FixedMix, FixedMixes, Strategy
from modeloffice.limits import MAX_AMOUNT
from modeloffice.office.office import Office
from modeloffice.scenarios.models.model import Simulation
from modeloffice.scenarios.paths import Scenarios, first_block
from modeloffice.scenarios.sampling import Estimate
from modeloffice.studies.study import Study
from modeloffice.workers import Workers


@attrs.frozen(eq=False)
class Rival:
    """A strategy that is set beside the best fixed mix."""

    strategy: Strategy
    outcomes: Outcomes
    assessment: Assessment
    gain: Estimate
    """Its certainty equivalent less the best fixed mix's."""
    meets_ruin_limit: bool
    """And any limits on cover."""
    within_bounds: bool
    """Whether it keeps to the assets and shares that the search was confined to, if any."""


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Findings:
    ranking: Ranking
    share_errors: dict[str, float]
    """The standard error of each share in the best mix. NaN where there is none to give."""
    retest: Assessment | None
    """The best mix on scenarios that played no part in choosing it."""
    retest_is_fresh: bool
    """False for a scenario file, where each half is judged under the other half's best mix."""
    current: Rival | None
    """The study's own strategy."""
    tuned: Rival | None
    """That strategy with its best settings, if it is dynamic."""
    tuned_retest: Rival | None
    """The same on fresh scenarios."""
    tuned_mixes: pd.DataFrame | None
    """Its average mix at each time."""
    other_views: list[Ranking]
    """The same search, for shareholders with other tolerances and terms."""
    safety_first: SafetyFirst
    capital: Capital | None
    """The least with which the best mix would meet the ruin limit."""
    immunisation: Immunisation | None
    matching: dict[str, float] | None
    one_year_frontier: pd.DataFrame | None
    """With risk measured against the matching portfolio, if there is one."""
    dual_bound: DualBound | None


_OTHER_TOLERANCES = (0.25, 0.5, 1, 2, 4)
_FRESH_SEED_OFFSET = 1_000_003


@attrs.frozen(eq=False, slots=False)
class StrategySearch:
    study: Study
    workers: Workers
    notes: list[str] = attrs.field(factory=list)
    """Why any part of the findings is left out, or is to be doubted."""

    @property
    def settings(self) -> OptimiseSettings:
        settings: OptimiseSettings = self.study.settings.need("optimise")
        return settings

    @property
    def shareholders(self) -> Shareholders:
        shareholders: Shareholders = self.study.settings.need("shareholders")
        return shareholders

    @cached_property
    def sample(self) -> Scenarios:
        """One scenario, to see which series there are."""
        return self.study.bonds().on(self.study.scenarios().block(0, 1))

    @cached_property
    def space(self) -> MixSpace:
        return self.settings.space(self.sample.assets)

    @cached_property
    def investor(self) -> Investor:
        """A study need not have a mix of its own to be searched."""
        study = self.study
        if not study.settings.is_invested:
            study = study.vary({"investment.mix": {self.space.assets[0]: 1}})
        return study.investor().ready_for(self.study.scenarios(), self.workers)

    @cached_property
    def trials(self) -> Trials:
        return Trials(self.investor, self.study.scenarios(), self.workers)

    @property
    def books(self) -> Mapping[str, Holding]:
        """What the investor holds, with its notes and data summary."""
        return self.investor.holdings(self.study.settings.years)

    def grid_ranking(self) -> Ranking:
        if self.settings.max_ruin is not None and not self.investor.ruin_name:
            problem = "a fund with no guarantee cannot be ruined. Set fund.guarantee, or no limit."
            raise SettingError("optimise.max_ruin", problem)
        shareholders, mixes = self.shareholders, self.space.grid(self.settings.step)
        search = MixSearch.of(self.investor, self.study.scenarios(), mixes, self.workers)
        settings, study = self.settings, self.study.settings
        years = min(study.given("solvency").breach_years, study.years)
        limits = CoverLimits(
            min_cover=settings.min_cover, max_breach=settings.max_breach, years=years
        )
        return attrs.evolve(search, limits=limits).rank(shareholders, settings.max_ruin)

    def findings(self) -> Findings:
        own = self._own_outcomes()  # First, so that a fault in the strategy shows at once.
        ranking = self.grid_ranking()
        if self.settings.refine:
            ranking = refine_mix(self.trials, self.space, ranking, self.settings.step)
        self.notes.extend(self._model_risk(ranking.best))
        strategy, best = self.investor.strategy, ranking.best_outcomes
        fresh = self._fresh_trials()
        fresh_best = fresh and fresh.outcomes(FixedMix(ranking.best))
        tuned = tuned_retest = None
        if own and self.settings.tune and strategy.tunable():
            tuned = self._rival(
                ranking, *tune_strategy(self.trials, self.space, ranking, strategy), best
            )
            if fresh and fresh_best:
                again = fresh.outcomes(tuned.strategy)
                tuned_retest = self._rival(ranking, tuned.strategy, again, fresh_best)
        immunisation = self._immunisation()
        matching = self._matching(immunisation)
        return Findings(
            ranking=ranking,
            share_errors=share_errors(self._search, self.space, ranking),
            retest=self.shareholders.assess(fresh_best) if fresh_best else held_out(ranking),
            retest_is_fresh=fresh is not None,
            current=self._rival(ranking, strategy, own, best) if own else None,
            tuned=tuned,
            tuned_retest=tuned_retest,
            tuned_mixes=self.trials.average_mixes(tuned.strategy) if tuned else None,
            other_views=self._other_views(ranking),
            safety_first=self._safety_first(ranking),
            capital=self._capital(ranking),
            immunisation=immunisation,
            matching=matching,
            one_year_frontier=self._one_year_frontier(matching),
            dual_bound=self._dual_bound(),
        )

    def _model_risk(self, best: Mapping[str, float]) -> Iterator[str]:
        study = self.study
        if study.settings.office:
            rules = study.settings.solvency_basis or SolvencyBasis()
            scenarios = first_block(study.scenarios())
            yield from milder_than_the_rules(best, scenarios, study.bonds(), rules)

    def _search(self, mixes: FixedMixes) -> Outcomes:
        return self.investor.search(self.study.scenarios(), mixes, self.workers)

    def _own_outcomes(self) -> Outcomes | None:
        if not self.study.settings.is_invested:
            return None
        strategy = self.investor.strategy
        mix = strategy.mix if isinstance(strategy, FixedMix) else {}
        if lacking := [a for a, share in mix.items() if share and a not in self.sample.assets]:
            self.notes.append(
                f'The study\'s own mix is not compared, as the scenarios have no "{lacking[0]}".'
            )
            return None
        return self.trials.outcomes(strategy)

    def _fresh_trials(self) -> Trials | None:
        source = self.study.scenarios()
        if not isinstance(source, Simulation):
            return None
        fresh = attrs.evolve(source, seed=(source.seed + _FRESH_SEED_OFFSET) % 2**62)
        return Trials(self.investor, fresh, self.workers)

    def _rival(
        self, ranking: Ranking, strategy: Strategy, outcomes: Outcomes, best: Outcomes
    ) -> Rival:
        assessment = self.shareholders.assess(outcomes)
        settings, gained = self.settings, gain(self.shareholders, outcomes, best)
        safe = not ranking.excess_of(outcomes)
        confined = settings.assets or settings.min_share or settings.max_share
        bounded = not confined or all(
            map(self.space.allows, self.trials.choices(strategy).values())
        )
        return Rival(strategy, outcomes, assessment, gained, safe, bounded)

    def _other_views(self, ranking: Ranking) -> list[Ranking]:
        own = self.shareholders
        views = [own]
        if own.utility in ("exponential", "quadratic") and own.risk_tolerance:
            tolerances = (own.risk_tolerance * times for times in _OTHER_TOLERANCES)
            views = [attrs.evolve(own, risk_tolerance=min(x, MAX_AMOUNT)) for x in tolerances]
        elif own.utility in ("power", "log") and (aversion := _aversion(own)):
            aversions = dict.fromkeys(min(aversion / times, 30) for times in _OTHER_TOLERANCES)
            others = (attrs.evolve(own, utility="power", risk_aversion=x) for x in aversions)
            views = [own if view.risk_aversion == aversion else view for view in others]
        views.append(attrs.evolve(own, terms="real" if own.terms == "nominal" else "nominal"))
        rankings = []
        for done, view in enumerate(views):
            self.workers.report("Ranking for other shareholders", done, len(views))
            rankings.append(ranking if view == own else ranking.search.rank(view, ranking.max_ruin))
        return rankings

    def _safety_first(self, ranking: Ranking) -> SafetyFirst:
        target, chance = self.settings.target, self.settings.shortfall_chance
        if target is None:
            best = ranking.best_outcomes
            target = float(best.sampling.quantiles(self.shareholders.payout(best), chance))
        return SafetyFirst.of(ranking, target, chance)

    def _capital(self, ranking: Ranking) -> Capital | None:
        limit = self.settings.max_ruin
        if not isinstance(self.investor, Office) or limit is None or limit == 1:
            return None
        office = attrs.evolve(self.investor, strategy=ranking.best)
        return least_margin(office, self.study.scenarios(), limit, self.workers)

    def _immunisation(self) -> Immunisation | None:
        if not isinstance(self.investor, Office):
            return None
        try:
            return immunise(self.investor, self.study.scenarios(), self.settings.bonds)
        except SettingError as error:
            place = "optimise." * error.key.startswith("bonds")
            self.notes.append(f"No immunising mix is shown. {place}{error}")
        except InputError:
            pass  # A new office has no reserve, and needs no telling.
        return None

    def _matching(self, immunisation: Immunisation | None) -> dict[str, float] | None:
        if self.settings.matching:
            return dict(self.settings.matching)
        if not immunisation:
            return None
        held = {asset: share for asset, share in immunisation.mix.items() if share}
        return held if held.keys() <= set(self.sample.assets) else None

    def _one_year_frontier(self, matching: dict[str, float] | None) -> pd.DataFrame | None:
        if not self.sample.has_means or self.study.scenarios().count < 2:
            return None
        space = self.space
        unheld = dict.fromkeys((a for a in matching or () if a not in space.assets), 0.0)
        returns = MeanVariance.of(
            self.investor.as_held(self.study.scenarios()),
            (*space.assets, *unheld),
            self.shareholders.terms,
        )
        bounds = space.named(space.upper) | unheld
        frontier = returns.frontier(matching, min_share=space.named(space.lower), max_share=bounds)
        return frontier.drop(columns=list(unheld))

    def _dual_bound(self) -> DualBound | None:
        fund = self.investor
        # No deflator prices the reward for credit risk.
        if not isinstance(fund, Fund) or self.sample.deflator is None or self.sample.credit:
            return None
        if fund.least_payout(self.sample.years) is not None:  # A free guarantee can beat it.
            return None
        return DualBound.of(fund, self.study.scenarios(), self.shareholders.terms)


def _aversion(shareholders: Shareholders) -> float | None:
    return 1.0 if shareholders.utility == "log" else shareholders.risk_aversion
