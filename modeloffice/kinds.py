"""The kinds of business. A new one is a folder in `products/`, one in `bases/` and an entry here.

Classes are named as text, and imported when first used.
"""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from modeloffice.errors import InputError
from modeloffice.library import Family, class_named


@attrs.frozen(kw_only=True)
class Kind:
    base: str
    """What its products have in common."""
    products: Mapping[str, str]
    """By the `kind` of a definition."""
    line: str
    """Its `from_study(product, in_force, **settings)` joins a product to its rows."""
    reader: str | None = None
    """Its `of(product, options)` reads those rows from a table."""
    bases: Mapping[str, str] = attrs.field(factory=dict)
    """The reserving bases that belong to its lines, not to the whole office."""
    has_timing: bool = False
    """Whether its lines take the study's `timing`, and reinsurance."""
    owns_fund: bool = False
    """Whether its lines take the value and the bonds of their `fund_assets`, and not just the
    mix."""


KINDS = (
    Kind(
        base="products.life.product:LifeProduct",
        products={
            "endowment": "products.life.endowment:Endowment",
            "annuity": "products.life.annuity:IndexLinkedAnnuity",
        },
        line="bases.life.line:Line",
        reader="products.life.reader:PolicyReader",
        has_timing=True,
    ),
    Kind(
        base="products.unit_linked.pep:PEP",
        products={
            "pep": "products.unit_linked.pep:PEP",
            "unit-linked-bond": "products.unit_linked.bond:UnitLinkedBond",
        },
        line="bases.unit_linked.line:PEPLine",
        reader="products.unit_linked.reader:PEPReader",
        bases={"unit-linked": "bases.unit_linked.basis:UnitLinkedBasis"},
        has_timing=True,
    ),
    Kind(
        base="products.pension.final_salary:FinalSalaryScheme",
        products={"final-salary": "products.pension.final_salary:FinalSalaryScheme"},
        line="bases.pension.line:SchemeLine",
        reader="products.pension.reader:MemberReader",
        bases={"scheme-reserves": "bases.pension.bases:SchemeReserveBasis"},
    ),
    Kind(base="bases.own_line:OwnLine", products={}, line="bases.own_line:NamedLine"),
    Kind(
        base="products.with_profits.endowment:WithProfitsEndowment",
        products={"with-profits": "products.with_profits.endowment:WithProfitsEndowment"},
        line="bases.with_profits.line:WithProfitsLine",
        reader="products.with_profits.policies:WithProfitsReader",
        bases={"with-profits": "bases.with_profits.guarantees:WithProfitsBasis"},
        has_timing=True,
        owns_fund=True,
    ),
)

LINE_BASES = {name: cls for kind in KINDS for name, cls in kind.bases.items()}


class Product:
    """Frozen, validated contract terms."""

    family: ClassVar[Family] = Family(
        "product", {n: cls for x in KINDS for n, cls in x.products.items()}, "products"
    )


def kind_of(product: object) -> Kind:
    for kind in reversed(KINDS):  # A kind may narrow one that is listed before it.
        if isinstance(product, class_named(kind.base)):
            return kind
    raise InputError(f"product: a {type(product).__name__} is not a LifeProduct or an OwnLine.")
