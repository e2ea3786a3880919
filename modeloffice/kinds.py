"""The kinds of business. A new one is a folder in `products/`, one in `bases/` and an entry here.

Classes are named as text, and imported when first used.
"""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from modeloffice.library import Family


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
)

LINE_BASES = {name: cls for kind in KINDS for name, cls in kind.bases.items()}


class Product:
    """Frozen, validated contract terms."""

    family: ClassVar[Family] = Family(
        "product", {n: cls for x in KINDS for n, cls in x.products.items()}, "products"
    )
