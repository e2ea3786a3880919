"""What page one says of mortality, and of any stress."""

from modeloffice.analyses.shared.wording import percent
from modeloffice.lives.mortality import Mortality
from modeloffice.notes import listed
from modeloffice.studies.settings import Settings


def on_lives(settings: Settings) -> list[str]:
    tables: dict[str, list[str]] = {}
    stressed = []
    for number, line in enumerate(settings.business, 1):
        name, mortality = line.name or f"line {number}", getattr(line.product, "mortality", None)
        if isinstance(mortality, Mortality):
            tables.setdefault(_in_words(mortality), []).append(name)
        experience = getattr(line.product, "experience", None)
        if experience is not None and experience != type(experience)():
            stressed.append(name)
    sentences = []
    if tables:
        each = (f"{words} for {listed(names)}" for words, names in tables.items())
        sentences.append(f"Mortality is {'; '.join(each)}.")
    if stressed:
        sentences.append(
            f"Experience is set to differ from the assumptions for {listed(stressed)}."
        )
    if not (stressed or settings.scenarios.stress or settings.live_longer):
        sentences.append("No stress is applied.")
    return sentences


def _in_words(mortality: Mortality) -> str:
    lives = ((female, smoker) for smoker in (False, True) for female in (False, True))
    text = "/".join(dict.fromkeys(mortality.table_for(*life).name for life in lives))
    text = text if mortality.factor == 1 else f"{percent(mortality.factor)} of {text}"
    if mortality.age_rating:
        text += f", rated {mortality.age_rating:+} years,"
    if mortality.improvement_scale:
        text += f" with {mortality.improvement_scale.name}"
    if mortality.improvement:
        text += f" improving by {percent(mortality.improvement)} a year"
    if mortality.live_longer:
        text += f", with {mortality.live_longer:+g} years of life,"
    return text
