"""Which step each setting changes in, and the settings of a study that is part of the way there."""

from collections.abc import Container, Mapping
from typing import Any, TypeAlias

from modeloffice.studies.definitions.expansion import as_tree
from modeloffice.studies.definitions.shapes import fingerprint
from modeloffice.studies.repricing import ASSUMED
from modeloffice.studies.sections.assets import AssetSettings

TIME, DATA, ASSETS, MARKET, ASSUMPTIONS, RULES, STRATEGY = STEPS = (
    "time",
    "policy data",
    "assets",
    "market",
    "assumptions",
    "rules",
    "strategy",
)
_OF_SECTIONS = {
    **dict.fromkeys(("valuation_date", "date_order", "leave_out"), DATA),
    **dict.fromkeys(("market", "scenarios"), MARKET),
    "live_longer": ASSUMPTIONS,
    **dict.fromkeys(("timing", "years"), RULES),
    **dict.fromkeys(("investment", "shareholders"), STRATEGY),
}
"""Any other section moves no figure of a comparison."""
_OF_OFFICE = {
    **dict.fromkeys(("initial_assets", "initial_margin"), ASSETS),
    "realistic": ASSUMPTIONS,
    **dict.fromkeys(("statutory", "tax", "on_ruin"), RULES),
}
_OF_LINES = {
    "fund_assets": ASSETS,
    **dict.fromkeys(("basis", "past_inflation"), ASSUMPTIONS),
    "reinsurance": STRATEGY,
}
_OF_PRODUCTS = {
    **dict.fromkeys((*ASSUMED, "experience", "commission", "premium_basis"), ASSUMPTIONS),
    **dict.fromkeys(("dynamic_lapses", "salary_scale", "past_return"), ASSUMPTIONS),
    **dict.fromkeys(("spouse", "commutation", "spouse_age_gap"), ASSUMPTIONS),
    "tax_rate": RULES,
    **dict.fromkeys(("fund", "bonus", "final_bonus", "smoothing", "estate_limit"), STRATEGY),
    **dict.fromkeys(("least_payout", "most_payout", "surrender_share", "new_entrants"), STRATEGY),
}
"""The terms of a contract go with its policies."""
_SIZES_OF_SALES = ("sum_assured", "annuity", "annual_premium", "single_premium", "regular_premium")
Tree: TypeAlias = Mapping[str, Any]


def part_way(old: Tree, new: Tree, taken: Container[str]) -> dict[str, Any]:
    """The old tree, with the new one's settings for some steps."""

    def mixed(one: Any, other: Any, steps: Mapping[str, str], usual: str) -> Any:
        if not (isinstance(one, dict) and isinstance(other, dict)):
            return other if usual in taken else one
        each = {key: other if steps.get(key, usual) in taken else one for key in {**one, **other}}
        return {key: tree[key] for key, tree in each.items() if key in tree}

    def line(one: Any, other: Any) -> Any:
        is_sized_by_sales = "stationary" in (one["in_force"], other["in_force"])
        steps = _OF_LINES | {"new_business": DATA if is_sized_by_sales else STRATEGY}
        product = mixed(one["product"], other["product"], _OF_PRODUCTS, DATA)
        return mixed(one, other, steps, DATA) | {"product": product}

    olds, news = _lines(old), _lines(new)
    lines = [
        line(olds[key], news[key]) if key in olds and key in news else each
        for key, each in (news if DATA in taken else olds).items()
    ]
    held, now_held = (_as_table(tree["assets"] or AssetSettings()) for tree in (old, new))
    kept = {key: old[key] for key, step in _OF_SECTIONS.items() if step not in taken}
    return {
        **new,
        **kept,
        "office": mixed(_as_table(old["office"]), _as_table(new["office"]), _OF_OFFICE, STRATEGY),
        "assets": mixed(held, now_held, {"bonds": STRATEGY}, ASSETS),
        "business": lines,
    }


def _as_table(section: Any) -> Any:
    """Python may give an object in its place."""
    return section if isinstance(section, dict) else as_tree(section)


def _lines(tree: Tree) -> dict[Any, Any]:
    """A line is the same one in both studies if it has the same name and kind of product."""
    found: dict[Any, Any] = {}
    for line in map(_as_table, tree["business"]):
        product = line["product"]
        key = line["name"], fingerprint(product["kind"] if isinstance(product, dict) else product)
        found[key, sum(key == other for other, _ in found)] = line
    return found


def brought_forward(tree: Tree, years: float, prices: float) -> dict[str, Any]:
    """The same assumptions, restated at a later date whose prices are some multiple of today's."""

    def restated(node: Any, key: str) -> Any:
        if not isinstance(node, dict):
            return node
        if key == "expenses":
            return {name: prices * amount for name, amount in node.items()}
        node = {name: restated(branch, name) for name, branch in node.items()}
        if node.get("improvement") and "factor" in node:
            node["factor"] *= (1 - node["improvement"]) ** years
        return node

    def line(written: Mapping[str, Any]) -> dict[str, Any]:
        product, sales = restated(written["product"], ""), written["new_business"]
        if isinstance(product, dict) and written["in_force"] != "stationary":
            product |= {x: prices * product[x] for x in _SIZES_OF_SALES if product.get(x)}
            sales = (sales[int(years) :] or sales[-1:]) if isinstance(sales, list) else sales
        return {**written, "product": product, "new_business": sales}

    return {**tree, "business": list(map(line, tree["business"]))}
