"""Random contracts, for the tests against the monthly references."""

import numpy as np
from hypothesis import strategies as st

import modeloffice as mo

TIMINGS = ("monthly", "yearly")


class _Table(mo.MortalityTable):
    def _repr_pretty_(self, printer, cycle):
        """A failing example shows its name, and not every rate."""
        printer.text(self.name)


def _table(name, scale, last_age):
    """Heavy mortality with a select year, and an early end that keeps contracts for life short."""
    ultimate, select = np.full(last_age + 1, np.nan), np.full((last_age + 1, 1), np.nan)
    ages = np.arange(50, last_age + 1)
    ultimate[ages] = scale * (0.02 + 0.004 * (ages - 50) + 0.015 * (ages % 3))
    ultimate[last_age] = 1
    select[ages[:-1], 0] = 0.6 * ultimate[ages[:-1]]
    return _Table(name=name, source="invented", ultimate=ultimate, select=select)


TABLES = {
    "table": _table("men", 1.0, 68),
    "female_table": _table("women", 0.7, 69),
    "smoker_table": _table("men who smoke", 1.6, 68),
    "female_smoker_table": _table("women who smoke", 1.2, 67),
}
MORTALITY = mo.Mortality(**TABLES)


def between(low, high):
    return st.integers(0, 100).map(lambda step: low + (high - low) * step / 100)


def one_of(*choices):
    return st.sampled_from(choices)


ages, frequencies = st.integers(61, 62), one_of(12, 4, 2, 1)
mortalities = one_of(MORTALITY, mo.Mortality(**TABLES, factor=0.9, improvement=0.03))
reinsurances = one_of(
    mo.Reinsurance(), mo.Reinsurance(0.4, mo.Commission(initial=0.3, renewal=0.05))
)
volumes = one_of(2.0, (1.0, 3.0, 0.0), (2.0, 0.0, 0.5))
past_inflations = one_of(0.03, 0.08, -0.01)
_DEATHS = {"mortality_factor": 1.3, "mortality": mo.Mortality(**TABLES, improvement=0.06)}
_EXPENSES = {"expense_factor": 1.2, "initial_expense_factor": 0.7, "renewal_expense_factor": 1.1}
experiences = one_of(
    mo.Experience(),
    mo.Experience(mortality_factor=0.7, lapse_factor=1.5),
    mo.Experience(**_DEATHS, **_EXPENSES),
)
_COMMON = {
    "entry_age": ages,
    "sex": one_of("M", "F"),
    "smoker": st.booleans(),
    "mortality": mortalities,
    "mortality_rating": one_of(1.0, 1.5),
    "frequency": frequencies,
    "expenses": st.just(mo.Expenses(initial=120, renewal=36)),
    "experience": experiences,
    "premium_basis": one_of(mo.PremiumBasis(), mo.PremiumBasis(margin=0.07)),
}


@st.composite
def assurances(draw):
    term = draw(one_of(4, 2, "life"))
    surrender = mo.SurrenderValue(
        premiums=0.3, paid_up=0.4, interest=0.03, from_year=draw(one_of(1, 2))
    )
    return mo.Endowment(
        **draw(st.fixed_dictionaries(_COMMON)),
        term=term,
        sum_assured=10_000,
        death_benefit=draw(one_of(1, 0.5, 0)),
        maturity_benefit=draw(one_of(1, 0)),
        loan_rate=None if term == "life" else draw(one_of(None, 0.0, 0.07)),
        lapses=draw(one_of((0.12, 0.07, 0.03), ())),
        surrender_value=surrender,
        commission=mo.Commission(initial=0.25, renewal=0.03),
        premium_term=draw(one_of(None, 2)),
        annual_premium=draw(one_of(None, None, 1500)),
        second_entry_age=draw(st.none() | ages),
        pays_on=draw(one_of("last-death", "first-death")),
    )


_INCREASES = (
    {"increases": "prices", "increase_cap": 0.05, "increase_floor": 0.0},
    {"increases": "prices"},
    {"increases": 0.03},
    {"increases": 0.0},
    {"increases": "prices", "increase_cap": 0.025},
)


@st.composite
def annuities(draw):
    return mo.IndexLinkedAnnuity(
        **draw(st.fixed_dictionaries(_COMMON)),
        **draw(one_of(*_INCREASES)),
        term=draw(one_of(4, "life")),
        annuity=1200,
        commission=mo.Commission(initial=0.02),
        paid=draw(one_of("arrears", "advance")),
        guarantee_years=draw(one_of(2, 0, 1.5)),
        deferred_years=draw(one_of(0, 1, 1.25)),
        spouse_share=draw(one_of(0.5, 0)),
        spouse_entry_age=draw(st.none() | ages),
    )


life_products = assurances() | annuities()


def durations(term, steps):
    """In steps: future, new, in force, on an anniversary and, with a term, maturing."""
    last = steps * (3 if term == mo.FOR_LIFE else term)
    return st.integers(-2 * steps, last) | one_of(1, 0, steps, last)


@st.composite
def life_rows(draw, product, steps):
    is_annuity = isinstance(product, mo.IndexLinkedAnnuity)
    terms = (4,) if is_annuity else (2, 3, 5)
    term = draw(one_of(*terms, *[mo.FOR_LIFE] * (getattr(product, "loan_rate", None) is None)))
    always = {
        "entry_age": ages,
        "duration": durations(term, steps),
        "benefit": between(500, 20_000),
        "count": between(0.5, 4),
        "female": st.booleans(),
        "smoker": st.booleans(),
    }
    own = {
        "frequency": frequencies,
        "mortality_rating": one_of(0.5, 2.5),
        "second_entry_age": ages,
        "second_female": st.booleans(),
        "second_smoker": st.booleans(),
    }
    if is_annuity:
        own |= {
            "premium": one_of(3000.0, 90_000.0),
            "in_advance": st.booleans(),
            "guarantee_years": one_of(0, 1, 1.5, 2),
            "deferred_years": one_of(0, 1, 2, 5 / 12, 1.75),
            "spouse_share": one_of(0, 2 / 3, 1),
        }
    else:
        own |= {
            "premium": one_of(0.0, 300.0, 9000.0),
            "paid_up": st.booleans(),
            "premium_term": one_of(1, 2),
            "last_death": st.booleans(),
        }
    row = draw(st.fixed_dictionaries(always, optional=own)) | {"term": term}
    if row["duration"] > 3 * steps:  # A husband, three years older, must still be on the table.
        row["entry_age"] = 61
    return row | (draw(one_of({}, *_INCREASES)) if is_annuity else {})
