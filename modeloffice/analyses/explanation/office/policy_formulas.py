"""One life policy's decrements and reserves as live Excel formulas, a row for each duration."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from modeloffice.analyses.explanation.office.formulas import workings
from modeloffice.analyses.explanation.office.one_policy import OnePolicy, summed
from modeloffice.analyses.explanation.office.policy_trace import PolicyTrace
from modeloffice.arrays import Flags, Floats, ratio
from modeloffice.bases.opening import Opening
from modeloffice.bases.statutory.net_premium import NetPremiumMethod
from modeloffice.lives.decrements import Decrements
from modeloffice.products.increases import Increase
from modeloffice.products.life.flows import Flow
from modeloffice.products.life.legs import Leg, chance_of
from modeloffice.products.life.portfolio import Portfolio
from modeloffice.products.schedule import Link
from modeloffice.reports.blocks import Figure, Format, Page, Workings
from modeloffice.scenarios.curves.evolving import Curves

_LINKS = {"fixed": "Fixed", "prices": "Linked"}
_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("Duration", "Year", "Month"), "year"),
    **dict.fromkeys(("Death rate", "Lapse rate", "In force", "Deaths", "Lapses"), "probability"),
    **dict.fromkeys(("Price index", "Limited index", "Surviving", "Premiums of 1"), "factor"),
    **{f"{link} rate": "percent2" for link in _LINKS.values()},
}
_LEGS = (
    " A column that names lives in brackets is paid, or taken off, while all of those last. The "
    "policy is the sum of them."
)


def policy_formula_page(policy: PolicyTrace, portfolio: Portfolio) -> Page:
    sheet = _Sheet(portfolio, policy)
    tables = [
        sheet.contract(),
        sheet.assumed(),
        sheet.actual(),
        sheet.realistic(),
        sheet.statutory(),
    ]
    return Page("Policy formulas", tables, "The policy, in live formulas")


def _index(flow: Flow) -> str:
    return "Limited index" if flow.limits else "Price index"


def _indexed(formula: str, flow: Flow) -> str:
    return f"{{Actual!{_index(flow)}}}*({formula})" if flow.link == "prices" else formula


def _combined(multiples: Mapping[int, int], by_leg: Sequence[str]) -> str:
    return "".join(f"{'+' if x > 0 else '-'}{by_leg[n]}" for n, x in multiples.items()).lstrip("+")


@attrs.frozen(eq=False)
class _Table:
    title: str
    columns: dict[str, Any]
    formulas: dict[str, Any] = attrs.field(factory=dict)

    def workings(self, note: str, **more: Any) -> Workings:
        formats = {name: _FORMATS.get(name.partition(" (")[0], "money2") for name in self.columns}
        return workings(
            self.title, self.columns, formats, note=note, formulas=self.formulas, **more
        )


@attrs.frozen(eq=False)
class _Sheet(OnePolicy):
    policy: PolicyTrace

    @property
    def flows(self) -> list[tuple[Leg, Flow]]:
        return [(leg, flow) for leg in self.portfolio.legs for flow in leg.flows]

    def _table(self, title: str) -> _Table:
        return _Table(title, {"Duration": self.duration})

    def contract(self) -> Workings:
        table = self._table("Contract")
        for leg, flow in self.flows:
            label = self.label(leg, flow)
            table.columns[label] = table.columns.get(label, 0.0) + self.each(flow)
        note = (
            "For one policy, before decrements. Outgo is positive, and linked amounts are at the "
            "prices of time 0. These amounts, and the rates in the tables below, are the model's "
            "own figures. The rest is live formulas, which end at the model's reserves."
        )
        in_months = " Durations are in months." * (self.steps > 1)
        return table.workings(note + in_months + _LEGS * (len(self.portfolio.legs) > 1))

    def assumed(self) -> Workings:
        table = self._table("Assumed")
        for leg in self.portfolio.legs:
            self._add_decrements(table, leg, self.decrements(leg.assumed, 1.0, 0), 0)
        return table.workings(
            "What the bases assume of one policy issued. Exits are of the step just ended."
        )

    def actual(self) -> Workings:
        table, prices = self._table("Actual"), self.policy.trace.scenario.price_index
        for leg in self.portfolio.legs:
            self._add_decrements(
                table, leg, self.decrements(leg.actual, self.issued(leg), self.first), self.first
            )
        table.columns["Year" if self.steps == 1 else "Month"] = self.step
        table.columns["Price index"] = self._dated(prices[:, 0])
        for _, flow in self.flows:
            table.columns[_index(flow)] = self._dated(
                Link("prices", flow.limits).index(prices)[:, 0]
            )
        return table.workings("From time 0.")

    def _add_decrements(
        self, table: _Table, leg: Leg, columns: Mapping[str, Floats], first: int
    ) -> None:
        deaths, lapses, alive, dying, lapsing = (
            self.of(leg, name)
            for name in ("Deaths", "Lapses", "In force", "Death rate", "Lapse rate")
        )
        formulas = {
            deaths: f"{{{alive}[-1]}}*{{{dying}[-1]}}",
            lapses: f"({{{alive}[-1]}}-{{{deaths}}})*{{{lapsing}[-1]}}",
            alive: f"{{{alive}[-1]}}-{{{deaths}}}-{{{lapses}}}",
        }
        table.columns.update({self.of(leg, name): values for name, values in columns.items()})
        table.formulas.update(
            {name: self._where(self.duration > first, x) for name, x in formulas.items()}
        )

    def realistic(self) -> Workings:
        table, trace = self._table("Realistic"), self.policy.trace
        basis, premium = trace.office.realistic, self.unit("premium")
        stripped = self.unit("stripped") / premium if premium else 1.0
        groups: dict[tuple[Leg, str, Increase | None], list[Flow]] = {}
        for leg, flow in sorted(self.flows, key=lambda pair: pair[1].link):
            groups.setdefault((leg, flow.link, flow.rises), []).append(flow)

        def outgo(leg: Leg, flows: Sequence[Flow], name: str) -> tuple[Any, str]:
            decrements = leg.assumed if name == "Assumed" else leg.actual
            is_paid = (self.duration > self.first) | (name == "Assumed")  # Earlier exits were.
            shares = [
                (stripped if f.per == "premium" else 1.0) * (is_paid | (not f.on_exit))
                for f in flows
            ]
            amounts = (
                x * self.each(f) * chance_of(f, decrements)[:, 0]
                for x, f in zip(shares, flows, strict=True)
            )
            terms = (
                self.times(leg, f, name) + "*{stripped_share}" * (f.per == "premium") for f in flows
            )
            return sum(amounts), summed(terms)

        parts, reserve, is_live = [], np.zeros(len(self.duration)), True
        for (leg, link, rises), flows in groups.items():
            name, example = "Rising" if rises else _LINKS[link], flows[0]
            column, own = self.of(leg, f"{name} outgo"), self.of(leg, f"{name} to come")
            table.columns[column], table.formulas[column] = outgo(leg, flows, "Assumed")
            lags = bool(rises) and self.steps > 1
            to_come = self._to_come(table.columns[column], example, with_due=lags)
            if lags or example.limits or basis.uses_curves(trace.scenario):
                table.columns[own], later, is_live = to_come, f"{{{own}}}", False
            else:
                table.columns[f"{_LINKS[link]} rate"] = self._dated(
                    basis.discount_rate(link, trace.scenario)[:, 0]
                )
                later = self._npv(column, link)
            due, due_formula = (0.0, "0") if lags else outgo(leg, flows, "Actual")
            alive = self.of(leg, "In force")
            future = f"IFERROR({{Actual!{alive}}}/{{Assumed!{alive}}}*{later},0)"
            parts.append((_indexed(due_formula, example), _indexed(future, example), lags))
            weights = ratio(leg.actual.in_force, leg.assumed.in_force, 0.0)[:, 0]
            index = self._dated(
                self.portfolio.link_of(example).index(trace.scenario.price_index)[:, 0]
            )
            reserve += (
                self.issued(leg) * (due + weights * to_come) * (index if link == "prices" else 1.0)
            )
        formulas = ["+".join(f"{due}+{future}" for due, future, _ in parts)] * len(self.duration)
        formulas[-1] = "+".join(future if lags else due for due, future, lags in parts)
        self._end_with(table, "realistic_reserve", formulas, reserve if self.steps > 1 else None)
        note = "Outgo to come is the model's own figure, on each date's yield curve. " * (
            not is_live
        )
        note += (
            "After time 0 the model moves monthly flows to whole terms, which leaves a "
            "small difference." * (self.steps > 1)
        )
        return table.workings(
            note.strip(),
            inputs={"stripped_share": Figure("Stripped / office premium", stripped, "factor")},
        )

    def _to_come(self, outgo: Floats, flow: Flow, with_due: bool) -> Floats:
        """At each date, the value of the later outgo for each 1 of its index."""
        scenario = self.policy.trace.scenario
        curves = partial(self.policy.trace.office.realistic.discounting, scenarios=scenario)
        ((link, _),), prices = self.portfolio.anniversaries(flow), scenario.price_index[:, 0]
        values = np.full(len(outgo), np.nan)
        for row in np.flatnonzero(self._is_a_date).tolist():
            date = int(self.step[row]) // self.steps
            market = Opening(partial(_log_discount, curves, date))
            last_year = (
                attrs.evolve(link, past_inflation=prices[date] / prices[date - 1] - 1)
                if date
                else link
            )
            factors = market.values(last_year, self.steps, len(outgo) - row)
            values[row] = outgo[row + (not with_due) :] @ factors[not with_due :]
        return values

    def _npv(self, column: str, link: str, rows: str = "+1:last") -> str:
        rate = f"{{{_LINKS[link]} rate}}"
        rate = rate if self.steps == 1 else f"(1+{rate})^(1/{self.steps})-1"
        return f"NPV({rate},{{{column}[{rows}]}})"

    def statutory(self) -> Workings:
        table, trace, legs = self._table("Statutory"), self.policy.trace, self.portfolio.legs
        methods = NetPremiumMethod.all_of(self.portfolio.contracts, self.portfolio.calendar)
        has_premiums = any(x.amounts[1:].any() for x in legs[0].flows if x.kind == "premiums")
        for leg in legs:
            surviving, alive = (
                self.of(leg, "Surviving"),
                Decrements.from_rates(leg.death_rates).in_force[:, 0],
            )
            table.columns[surviving] = alive
            table.formulas[surviving] = (
                f"{{{surviving}[-1]}}*(1-{{Assumed!{self.of(leg, 'Death rate')}[-1]}})"
            )
            if has_premiums:
                premiums = leg.total([flow for flow in leg.flows if flow.kind == "premiums"])[:, 0]
                table.columns[self.of(leg, "Premiums of 1")] = premiums * alive
                table.formulas[self.of(leg, "Premiums of 1")] = [
                    f"{x:.17g}*{{{surviving}}}" for x in premiums
                ]
        for method in methods:
            rates = np.minimum(trace.reliable_yields, trace.net_premium.caps[method.example.link])
            self._add_outgo(table, method, rates, has_premiums)
        owed = summed(
            _indexed(self.times(leg, f, "Actual"), f) for leg, f in self.flows if not f.in_advance
        )
        formulas = [
            "+".join([owed, *(self._reserved(x, row, has_premiums) for x in methods)])
            if is_a_date
            else ""
            for row, is_a_date in enumerate(self._is_a_date)
        ]
        self._end_with(table, "statutory_reserve", [*formulas[:-1], owed])
        return table.workings(
            "Future lapses are ignored. The net premium is worked again at each date's rate."
        )

    def _outgo(self, method: NetPremiumMethod, leg: Leg) -> str:
        return self.of(leg, f"{_LINKS[method.example.link]} {method.example.kind}")

    def _add_outgo(
        self, table: _Table, method: NetPremiumMethod, rates: Floats, has_premiums: bool
    ) -> None:
        """For each duration, the outgo on one policy issued that cannot lapse."""
        legs, example = self.portfolio.legs, method.example
        for leg, flows, lives in zip(legs, method.outgo, method.lives, strict=True):
            amounts = (self.each(flow) * chance_of(flow, lives)[:, 0] for flow in flows)
            table.columns[self._outgo(method, leg)] = sum(amounts, 0.0 * self.duration)
            table.formulas[self._outgo(method, leg)] = [
                self._expected(leg, flows, row) for row in self.duration
            ]
        table.columns[f"{_LINKS[example.link]} rate"] = self._dated(rates)
        if example.kind == "claims" and has_premiums:
            unit = self.unit("benefit", self.portfolio.link_of(example))
            table.columns["Net premium"] = self._dated(method.net_premium(rates).ravel() * unit)
            claims, premiums = (
                "+".join(self._npv(name(leg), example.link, "first:last") for leg in legs)
                for name in (partial(self._outgo, method), partial(self.of, name="Premiums of 1"))
            )
            table.formulas["Net premium"] = self._where(
                self._is_a_date, f"IFERROR(({claims})/({premiums}),0)"
            )

    def _expected(self, leg: Leg, flows: Iterable[Flow], row: int) -> str:
        surviving = self.of(leg, "Surviving")
        lives = {"death": f"{{{surviving}[-1]}}*{{Assumed!{self.of(leg, 'Death rate')}[-1]}}"}
        return summed(
            f"{{Contract!{self.label(leg, flow)}}}*" + lives.get(flow.on, f"{{{surviving}}}")
            for flow in flows
            if flow.amounts[row, 0]
        )

    def _reserved(self, method: NetPremiumMethod, row: int, has_premiums: bool) -> str:
        legs, link, values = self.portfolio.legs, method.example.link, []
        for leg, flows in zip(legs, method.outgo, strict=True):
            now = self._expected(leg, [flow for flow in flows if flow.in_advance], row)
            value, premiums = (
                f"{now}+{self._npv(self._outgo(method, leg), link)}",
                self.of(leg, "Premiums of 1"),
            )
            if method.example.kind == "claims" and has_premiums:
                value += f"-{{Net premium}}*({{{premiums}}}+{self._npv(premiums, link)})"
            values.append(f"IFERROR(({value})/{{{self.of(leg, 'Surviving')}}},0)")
        alive = [f"{{Actual!{self.of(leg, 'In force')}}}" for leg in legs]
        states = self.portfolio.contracts.states
        each = (
            f"({_combined(x.in_force, alive)})*MAX(0,{_combined(x.reserve, values)})"
            for x in states
        )
        return _indexed("+".join(each), method.example)

    def _end_with(
        self, table: _Table, name: str, formulas: Sequence[str], exact: Any = None
    ) -> None:
        """`exact` is what the formulas come to, where that is not the model's figure."""
        model = self._dated(self.policy.values[name].to_numpy())
        # Business is not in force until it is written.
        reserve = model if exact is None else np.where(self.duration > 0, exact, model)
        table.columns.update(
            {"Reserve": reserve, "Model's reserve": model, "Difference": reserve - model}
        )
        shown = self._is_a_date & (self.duration > 0)
        table.formulas["Reserve"] = [
            x if yes else None for x, yes in zip(formulas, shown, strict=True)
        ]
        table.formulas["Difference"] = self._where(self._is_a_date, "{Reserve}-{Model's reserve}")

    @property
    def _is_a_date(self) -> Flags:
        """Whether each duration falls on one of the projection's dates."""
        year, part = np.divmod(self.step, self.steps)
        rows: Flags = (part == 0) & (year >= 0) & (year < len(self.policy.trace.years))
        return rows

    def _dated(self, by_year: Floats) -> Floats:
        """A path's value at those durations, or else NaN."""
        return np.where(self._is_a_date, by_year[self.step // self.steps * self._is_a_date], np.nan)

    @staticmethod
    def _where(rows: Flags, formula: str) -> list[str | None]:
        return [formula if row else None for row in rows]


def _log_discount(curves: Callable[[str], Curves], date: int, link: str, terms: Floats) -> Floats:
    return curves(link).log_discount(terms[:, None], date)[:, 0]
