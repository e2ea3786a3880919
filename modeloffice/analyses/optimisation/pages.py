"""The pages of a search for the best investment strategy."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import pandas as pd

from modeloffice.analyses.optimisation.matching import matching_pages
from modeloffice.analyses.optimisation.mix_tables import (
    cover_figures,
    frontier_chart,
    limits_in_words,
    mix_table,
    top_table,
)
from modeloffice.analyses.optimisation.search import Findings, Rival
from modeloffice.analyses.shared.downside import downside_table
from modeloffice.analyses.shared.wording import Wording, asset_heading, estimated, mix_text, percent
from modeloffice.decisions.risk import Distribution
from modeloffice.decisions.shareholders import Assessment, Shareholders
from modeloffice.reports.blocks import Block, Chart, Figure, Figures, Format, Page, Paragraph, Table
from modeloffice.scenarios.sampling import Z_95


def optimisation_pages(found: Findings, words: Wording, tuned: Mapping[str, Any]) -> list[Page]:
    """`tuned` is the tuned strategy's settings, as a study file would give them."""
    return [
        _summary(found, words),
        Page("Top ten", [top_table(found.ranking, words, 10, full=True)]),
        _how_sure(found, words),
        *([_dynamic(found, found.tuned, words, tuned)] if found.tuned else []),
        _other_views(found, words),
        _downside(found, words),
        _safety_first(found, words),
        *matching_pages(found, words),
    ]


def _summary(found: Findings, words: Wording) -> Page:
    ranking = found.ranking
    title = "The best mix" if ranking.any_feasible else "The nearest mix"
    return Page(
        "Summary",
        [
            *(Paragraph(text) for text in (*_verdict(found, words), *_comparisons(found, words))),
            Figures(
                f"{title} ({ranking.shareholders.terms})",
                [*cover_figures(ranking), *words.figures(ranking.assessment)],
            ),
            frontier_chart(found, words),
        ],
    )


def _verdict(found: Findings, words: Wording) -> Iterator[str]:
    ranking, best = found.ranking, found.ranking.assessment
    count, chance = len(ranking.frame), percent(best.ruin_probability.value)
    limit = limits_in_words(ranking, words)
    if not ranking.any_feasible:
        text = (
            f"No mix of the {count:,} tried keeps {limit}. The nearest is "
            f"{mix_text(ranking.best)}, with a chance of {chance}."
        )
        if ranking.search.limits:
            text = text.removesuffix(f", with a chance of {chance}.") + "."
        elif (capital := found.capital) and capital.found:
            needed = f"opening assets of {words.amount(capital.assets)}"
            margin = f", a margin of {percent(capital.value)}"
            text += f" It would meet the limit with {needed}"
            text += f"{margin}." if capital.setting == "initial_margin" else "."
        yield text
        return
    if ranking.ruinous[0]:
        yield (
            "These shareholders cannot rank the mixes, as each can leave them with nothing. The "
            f"safest is {mix_text(ranking.best)}.{words.chance(best)}"
        )
        return
    opening = f"Of the {count:,} fixed mixes tried, the best is"
    if count == 1:
        opening = "The only fixed mix allowed is"
    elif ranking.has_limits:
        feasible = len(ranking.leaders)
        opening = f"Of the {count:,} fixed mixes tried, {feasible:,} "
        opening += f"keep {limit}. Of those, the best is" if feasible > 1 else f"keeps {limit}:"
    yield (
        f"{opening} {mix_text(ranking.best)}. Its uncertain payout is worth as "
        f"much as a sure {words.amount(best.certainty_equivalent.value)} paid at the end of "
        f"the projection, its certainty equivalent.{words.chance(best)}"
    ) + _retest_text(found, words)
    if best.notes or not math.isfinite(best.certainty_equivalent.standard_error):
        return  # The errors that ties are judged by cannot be trusted.
    others = int(ranking.tied.sum()) - 1
    if others:
        mixes = "One other mix is" if others == 1 else f"{others:,} other mixes are"
        yield f"{mixes} too close to the best for these scenarios to tell them apart."
    elif len(ranking.leaders) > 1:
        yield "It is ahead of every other mix allowed by more than chance would explain."


def _retest_text(found: Findings, words: Wording) -> str:
    if not (found.retest and found.retest_is_fresh):
        return ""
    worth = words.amount(found.retest.certainty_equivalent.value)
    chance = percent(found.retest.ruin_probability.value)
    if not words.ruin:
        return f" On fresh scenarios, it is worth {worth}."
    return f" On fresh scenarios, these figures are {worth} and {chance}."


def _comparisons(found: Findings, words: Wording) -> Iterator[str]:
    best = "the best fixed mix" if found.ranking.any_feasible else "the nearest mix"
    # Tuning flatters, so the fresh scenarios' figure is the one for a director.
    retested = " and run on fresh scenarios" if found.tuned_retest else ""
    rivals = {
        "The study's own strategy": found.current,
        f"When tuned{retested}, it": found.tuned_retest or found.tuned,
    }
    for name, rival in rivals.items():
        if rival:
            yield f"{name} is worth {_against(rival, best, words)}"


def _against(rival: Rival, best: str, words: Wording) -> str:
    gain, error = rival.gain.value, rival.gain.standard_error
    worth = f"{words.amount(abs(gain))} {'more' if gain > 0 else 'less'} than {best}"
    if abs(gain) <= 1e-9 * abs(rival.assessment.certainty_equivalent.value):
        worth = f"the same as {best}"
    elif abs(gain) <= Z_95 * error:
        worth += ", which chance could explain"
    elif rival.assessment.notes:
        worth += ", though that rests on its most extreme scenarios"
    over = "" if rival.meets_ruin_limit else ", which is over the limit"
    if over and rival.outcomes.watched:
        over = ", and it does not meet the limits"
    outside = "" if rival.within_bounds else " It holds shares that the search does not allow."
    return f"{worth}.{words.chance(rival.assessment, over)}{outside}"


def _side_by_side(
    title: str, columns: Mapping[str, Assessment], words: Wording, note: str
) -> Table:
    figures = {name: words.figures(assessment) for name, assessment in columns.items()}
    first = next(iter(figures.values()))
    frame = pd.DataFrame(
        {
            "Measure": [*(figure.label for figure in first), "Its standard error"],
            **{
                name: [
                    *(x.value for x in column),
                    columns[name].certainty_equivalent.standard_error,
                ]
                for name, column in figures.items()
            },
        }
    )
    return Table(title, frame, note=note, row_formats=[*(x.format for x in first), words.money])


def _how_sure(found: Findings, words: Wording) -> Page:
    ranking = found.ranking
    assets = list(ranking.best)
    tied = ranking.frame.loc[ranking.tied, assets]
    shares = pd.DataFrame(
        {
            "Asset": map(asset_heading, assets),
            "Share": ranking.best.values(),
            "Standard error": found.share_errors.values(),
            "Least in a tied mix": tied.min().to_numpy(),
            "Most in a tied mix": tied.max().to_numpy(),
        }
    )
    note = (
        "The standard error shows how far the ideal share would move with other scenarios. "
        "It leaves out the grid's spacing, and any error in the economic model. There is none for "
        "a share that stays at its bound."
    )
    formats: dict[str, Format] = dict.fromkeys(shares.columns[1:], "percent")
    blocks: list[Block] = [Table("The shares", shares, formats, note)]
    if found.retest:
        name, method = "Fresh scenarios", "The same mix was run on as many new scenarios."
        if not found.retest_is_fresh:
            name = "Held-out scenarios"
            method = "Each half of the file was run on the mix that is best on the other half."
        note = f"A winner is flattered by the scenarios that chose it. {method}"
        columns = {"As chosen": ranking.assessment, name: found.retest}
        blocks.append(_side_by_side("Measured again", columns, words, note))
    if (capital := found.capital) and capital.found:
        is_margin = capital.setting == "initial_margin"
        least = Figure(
            f"Least opening {'margin' if is_margin else 'assets'}",
            capital.value,
            "percent" if is_margin else words.money,
            capital.interval,
        )
        blocks.append(Figures(f"Capital for ruin within {percent(capital.max_ruin)}", [least]))
    return Page("How sure", blocks)


def _dynamic(found: Findings, tuned: Rival, words: Wording, settings: Mapping[str, Any]) -> Page:
    lines = (f"{key} = {_as_toml(value)}" for key, value in settings.items() if key != "kind")
    columns = {"Best fixed mix": found.ranking.assessment, "Tuned": tuned.assessment}
    gains = [estimated("On the scenarios that tuned it", tuned.gain, words.money)]
    if found.current:
        columns = {"As in the study": found.current.assessment, **columns}
    if found.tuned_retest:
        columns["Tuned, on fresh scenarios"] = found.tuned_retest.assessment
        gains.append(estimated("On fresh scenarios", found.tuned_retest.gain, words.money))
    blocks: list[Block] = [
        Paragraph("These are the best settings found, to copy into [investment.strategy]:"),
        *map(Paragraph, lines),
        _side_by_side("Against the best fixed mix", columns, words, ""),
        Figures("Gain in certainty equivalent", gains),
    ]
    if found.tuned_mixes is not None:
        held = found.tuned_mixes.loc[:, found.tuned_mixes.any()].rename(columns=asset_heading)
        blocks.append(
            Chart(
                "line" if (held < 0).any(axis=None) else "area",
                "What the tuned strategy holds, on average",
                held.rename_axis("Year").reset_index(),
                "Share of the assets",
                "percent0",
            )
        )
    return Page("Dynamic strategy", blocks)


def _as_toml(value: Any) -> str:
    if not isinstance(value, Mapping):
        return f"{value:.10g}"
    shares = ", ".join(f"{asset} = {share:.10g}" for asset, share in value.items() if share)
    return f"{{ {shares} }}"


def _view(shareholders: Shareholders) -> str:
    if shareholders.utility == "power":
        return f"Risk aversion {shareholders.risk_aversion:g}"
    if shareholders.utility in ("exponential", "quadratic"):
        return f"Risk tolerance {shareholders.risk_tolerance:,.10g}"
    return "Log utility" if shareholders.utility == "log" else type(shareholders.utility).__name__


def _other_views(found: Findings, words: Wording) -> Page:
    views = found.other_views
    rows = pd.concat([view.frame.iloc[view.leaders[:1]] for view in views])
    labels = {
        "Attitude to risk": [_view(view.shareholders) for view in views],
        "Terms": [view.shareholders.terms.capitalize() for view in views],
    }
    note = "The study's own attitude is in bold. All rank the same mixes, on the same scenarios."
    table = mix_table("The best mix for each", rows, words, labels, note=note)
    own = [row for row, view in enumerate(views) if view is found.ranking]
    return Page("Other attitudes", [attrs.evolve(table, bold_rows=own)], "Other attitudes to risk")


def _downside(found: Findings, words: Wording) -> Page:
    ranking = found.ranking
    outcomes = {
        "Best mix" if ranking.any_feasible else "Nearest mix": ranking.best_outcomes,
        "The study's own": found.current and found.current.outcomes,
        "Tuned strategy": found.tuned and found.tuned.outcomes,
    }
    payouts = {
        name: Distribution(ranking.shareholders.payout(x), x.sampling)
        for name, x in outcomes.items()
        if x
    }
    return Page("Downside risk", [downside_table(payouts, found.safety_first.target, words)])


def _safety_first(found: Findings, words: Wording) -> Page:
    safety, chance = found.safety_first, percent(found.safety_first.chance)
    criteria = {"Roy": safety.roy, "Kataoka": safety.kataoka, "Telser": safety.telser}
    met = {name: row for name, row in criteria.items() if row is not None}
    text = (
        f"These rules need no utility function. The target is a payout of "
        f"{words.amount(safety.target)}. Roy's rule takes the least chance of missing it. "
        f"Kataoka's takes the highest floor: the payout that is missed with a chance of "
        f"{chance}. Telser's takes the highest average that misses the target with a chance of "
        f"{chance} or less."
    )
    text += "".join(f" No feasible mix meets {name}'s." for name in criteria if name not in met)
    rows = list(met.values())
    extras: dict[str, tuple[Any, Format]] = {
        "Chance of missing the target": (safety.chance_below[rows], "percent"),
        "Floor": (safety.floor[rows], words.money),
    }
    frame = found.ranking.frame.iloc[rows]
    table = mix_table("The mix that each chooses", frame, words, {"Rule": list(met)}, extras)
    return Page("Safety first", [Paragraph(text), table] if met else [Paragraph(text)])
