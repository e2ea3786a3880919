"""Textbook assurances and annuities, from the net premium that the statutory basis uses.

With net premium P and discount rate d, an annuity-due is 1 / (P + d), an assurance P / (P + d).
Each must match to the last digit printed.
"""

from collections.abc import Iterator

import numpy as np

from modeloffice.bases.life.pricing import new_policies
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.lives.mortality import Mortality
from modeloffice.lives.sources.makeham import Makeham
from modeloffice.products.life.contracts import contracts_of
from modeloffice.products.life.endowment import Endowment
from modeloffice.published.comparison import Comparison

_FIVE_PLACES, _THREE_PLACES = 0.5e-5, 0.5e-3


def assurance_and_annuity(
    mortality: Mortality, interest: float, age: int, term: int | str = "life"
) -> tuple[float, float]:
    product = Endowment(entry_age=age, term=term, sum_assured=1, mortality=mortality)
    contracts, _ = contracts_of(product, new_policies(product, np.array([0])))
    (method,) = NetPremiumMethod.all_of(contracts)
    premium = method.net_premium(np.array([interest])).item()
    annuity = 1 / (premium + interest / (1 + interest))
    return premium * annuity, annuity


def am92() -> Iterator[Comparison]:
    source = "Textbook values, AM92 at 4%"
    select, ultimate = Mortality("AM92"), Mortality("AM92", select=False)
    assurances: list[tuple[str, float, Mortality, int, int | str]] = [
        ("A(36)", 0.19933, ultimate, 36, "life"),
        ("A[36]", 0.19921, select, 36, "life"),
        ("A[90]", 0.82362, select, 90, "life"),
        ("endowment from [43] to 60", 0.52061, select, 43, 17),
    ]
    for label, published, mortality, age, term in assurances:
        ours, _ = assurance_and_annuity(mortality, 0.04, age, term)
        yield Comparison(source, label, published, ours, _FIVE_PLACES, kind="textbook")
    for label, published, mortality, age in (
        ("annuity-due at 30", 21.834, ultimate, 30),
        ("annuity-due at [50]", 17.454, select, 50),
    ):
        _, ours = assurance_and_annuity(mortality, 0.04, age)
        yield Comparison(source, label, published, ours, _THREE_PLACES, kind="textbook")


def makeham() -> Iterator[Comparison]:
    source = "Textbook values, Makeham at 5%"
    mortality = Mortality(Makeham(0.00022, 2.7e-6, 1.124).table())
    assurances: list[tuple[str, float, int, int | str]] = [
        ("A(20)", 0.04922, 20, "life"),
        ("A(63)", 0.32785, 63, "life"),
        ("20-year endowment at 57", 0.40118, 57, 20),
    ]
    for label, published, age, term in assurances:
        ours, _ = assurance_and_annuity(mortality, 0.05, age, term)
        yield Comparison(source, label, published, ours, _FIVE_PLACES, kind="textbook")


GROUPS = (am92, makeham)
