"""Life policies worked the slow way: one policy, one month and one state of its lives at a time.

It takes only contract terms, tabulated rates, scenario paths and discount factors from the
package. The package sums single lives with signs; this follows who is alive. With one step a year
it is the yearly projection.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import attrs

import modeloffice as mo

KINDS = ("premiums", "claims", "surrenders", "expenses", "commission")
STEPS = {"yearly": 1, "monthly": 12}
NO_LIMITS = (-math.inf, math.inf)


class Life(NamedTuple):
    age: int
    female: bool
    smoker: bool = False
    rating: float = 1.0


class State(NamedTuple):
    first: bool
    second: bool
    vested: bool = False
    """Whether the annuitant lived to vesting, and so earned the guarantee."""


class Payment(NamedTuple):
    month: int
    """The policy's duration, in steps."""
    kind: str
    on: str
    amount: float
    """Of outgo. If it is linked, it is at the prices of time 0."""
    link: str = "fixed"
    """Or "prices", or "anniversary" for what moves only once a policy year."""


class Stress(NamedTuple):
    """On yearly rates, from a valuation date."""

    deaths: float = 1.0
    first_year_deaths: float = 0.0
    lapses: float = 1.0
    until: int = 0
    """The duration at which the first year ends."""

    def death_rate(self, rate, month):
        extra = self.first_year_deaths * (month < self.until)
        return min(times(rate, self.deaths) + extra, 1.0)

    def lapse_rate(self, rate):
        return min(max(rate * self.lapses, rate - 0.2), 1.0)


NO_STRESS = Stress()


def table_of(mortality, life):
    if life.smoker and mortality.smoker_table:
        return mortality.female_smoker_table if life.female else mortality.smoker_table
    return mortality.female_table if life.female and mortality.female_table else mortality.table


def years_to_live(mortality, life):
    return table_of(mortality, life).closing_age + 1 - life.age


@cache
def tabulated(table, age, year):
    return 1.0 if age + year >= table.closing_age else float(table.rates(age, year))


def times(rate, factor):
    return 1.0 if rate == 1 else min(rate * factor, 1.0)


def yearly_death_rate(product, life, year, issue_time, actual):
    def on(mortality):
        improved = (1 - mortality.improvement) ** max(math.floor(issue_time + 0.5) + year, 0)
        rate = tabulated(table_of(mortality, life), life.age, year)
        return times(times(rate, mortality.factor * improved), life.rating)

    assumed, experience = on(product.mortality), product.experience
    if not actual or assumed == 1:
        return assumed
    return times(on(experience.mortality or product.mortality), experience.mortality_factor)


def for_year(figures, year):
    return figures[min(year, len(figures) - 1)] if figures else 0.0


def clipped(rate, limits):
    return min(max(rate, limits[0]), limits[1])


def compounded(rate_in, time):
    """From 0 to a time, at a rate for each year, and geometrically within one."""
    whole = math.floor(time)
    return math.prod(1 + rate_in(n) for n in range(whole)) * (1 + rate_in(whole)) ** (time - whole)


@dataclass(frozen=True)
class Prices:
    """One scenario's index. After the horizon its last rise continues."""

    inflation: tuple[float, ...]
    past: float

    @classmethod
    def of(cls, scenarios, scenario, past):
        rpi = scenarios.rpi[:, scenario]
        return cls(tuple((rpi[1:] / rpi[:-1] - 1).tolist()), past)

    def at(self, time, limits=NO_LIMITS):
        if time <= 0:
            return (1 + clipped(self.past, limits)) ** time
        return compounded(lambda year: clipped(for_year(self.inflation, year), limits), time)


@dataclass(frozen=True)
class Outlook:
    """What is known at a date: prices so far, and discount factors by term."""

    date: int
    prices: Prices
    nominal: Callable[[float], float]
    real: Callable[[float], float]

    @classmethod
    def of_market(cls, market, past_inflation):
        nominal, real = (
            cache(lambda term, curve=curve: float(curve.discount(term)))
            for curve in (market.nominal, market.real)
        )
        return cls(0, Prices((), past_inflation), nominal, real)

    @classmethod
    def of(cls, scenarios, date, scenario, past_inflation):
        def discount(link, asset):
            if scenarios.prefer_curves:
                curves = scenarios.curves(link)
                return cache(lambda term: float(curves.discount(term, date)[scenario]))
            rate = float(scenarios.yields[asset][date, scenario])
            return lambda term: (1 + rate) ** -term

        prices = Prices.of(scenarios, scenario, past_inflation)
        return cls(date, prices, discount("fixed", "gilts"), discount("prices", "index_linked"))

    def implied(self, term):
        return self.real(term) / self.nominal(term)

    @cached_property
    def at(self):
        return cache(self.index)

    def index(self, time, limits=NO_LIMITS):
        """As it was until the date, and then as the curves imply."""
        if time <= self.date:
            return self.prices.at(time, limits)
        so_far, term = self.prices.at(self.date, limits), time - self.date
        if limits == NO_LIMITS:
            return so_far * self.implied(term)
        return so_far * compounded(
            lambda year: clipped(self.implied(year + 1) / self.implied(year) - 1, limits), term
        )


@dataclass(frozen=True, kw_only=True)
class Policy:
    product: object
    steps: int
    issued: int
    """In steps from time 0."""
    known: int
    """The duration at which `count` are in force, with both lives alive."""
    count: float
    first: Life
    second: Life | None
    term: int
    benefit: float
    """At issue."""
    prices_at_issue: float
    premium: float | None
    stripped: float | None = None
    frequency: int
    limits: tuple[float, float] = NO_LIMITS
    index_at_issue: float = 1.0
    """What a linked benefit's own index stood at."""
    reinsurance: mo.Reinsurance

    @property
    def end(self):
        return self.steps * self.term

    def time(self, month):
        return (self.issued + month) / self.steps

    def instalment(self, month):
        times = min(self.frequency, self.steps)
        return 1 / times if month % (self.steps // times) == 0 else 0.0

    @cached_property
    def death_rates(self):
        """For each life, in a policy year."""

        @cache
        def rates(year, actual):
            return [
                yearly_death_rate(self.product, life, year, self.time(0), actual) if life else 1
                for life in (self.first, self.second)
            ]

        return rates

    def lapse_rate(self, month, actual, stress):
        rates, experience = self.product.lapses, self.product.experience
        if month == self.end - 1:
            return 0.0
        if actual and experience.lapses is not None:
            rates = experience.lapses
        rate = for_year(rates, month // self.steps) * (experience.lapse_factor if actual else 1)
        return 1 - (1 - stress.lapse_rate(rate)) ** (1 / self.steps)

    def step(self, states, month, actual=False, lapses=True, stress=NO_STRESS):
        """From a duration to the next: the states, and how many claimed or lapsed."""
        yearly = self.death_rates(month // self.steps, actual)
        q, q2 = (1 - (1 - stress.death_rate(rate, month)) ** (1 / self.steps) for rate in yearly)
        lapse = self.lapse_rate(month, actual, stress) if lapses else 0.0
        after, deaths, lapsed = defaultdict(float), 0.0, 0.0
        for state, count in states.items():
            for first, chance in ((True, 1 - q), (False, q)) if state.first else ((False, 1),):
                for second, other in (
                    ((True, 1 - q2), (False, q2)) if state.second else ((False, 1),)
                ):
                    new = self.settled(State(first, second, state.vested), month + 1)
                    moving = count * chance * other
                    if self.claims_in(new):
                        deaths += moving
                    else:
                        lapsed += moving * lapse
                        after[new] += moving * (1 - lapse)
        return dict(after), deaths, lapsed

    def all_alive(self, month):
        return self.settled(State(True, self.second is not None), month)

    def settled(self, state, month):
        return state

    @cached_property
    def history(self):
        """By duration, what happens: as assumed until time 0, and then as experienced."""
        moved = {self.known: ({self.all_alive(self.known): self.count}, 0.0, 0.0)}
        for month in range(self.known, self.end):
            moved[month + 1] = self.step(moved[month][0], month, actual=self.time(month) >= 0)
        return moved

    @cached_property
    def reserving(self):
        return Reserving(self)

    def payments(self, month, moved, premium):
        """What falls at a duration, net of reinsurance."""
        stage = "initial" if month < self.steps else "renewal"
        ceded = self.reinsurance.share
        paid = premium * self.premium_due(month) * sum(moved[0].values()) * (month < self.end)
        rate = getattr(self.product.commission, stage)
        rate -= ceded * getattr(self.reinsurance.commission, stage)
        yield Payment(month, "premiums", "start", -paid * (1 - ceded))
        yield Payment(month, "commission", "start", paid * rate)
        if month == 0:
            initial = self.product.expenses.initial * sum(moved[0].values())
            yield Payment(month, "expenses", "start", initial, "prices")
        else:
            on, policies = self.administered(month, moved[0])
            renewal = self.product.expenses.renewal / self.steps * policies
            yield Payment(month, "expenses", on, renewal, "prices")
        for each in self.benefits(month, *moved, premium):
            yield each._replace(amount=each.amount * (1 - ceded))

    def expected(self, start, moved, premium, lapses=True, stress=NO_STRESS):
        """All that is to come from a duration, on the product's assumptions."""
        found = list(self.payments(start, moved, premium))
        for month in range(start, self.end):
            moved = self.step(moved[0], month, lapses=lapses, stress=stress)
            found += self.payments(month + 1, moved, premium)
        return [each for each in found if each.amount]

    @cached_property
    def to_come(self):
        """From a duration, on those then in force, with the stripped premium."""
        return cache(lambda month: self.expected(month, self.history[month], self.stripped))

    def from_issue(self, premium, lapses=True):
        return self.expected(0, ({self.all_alive(0): 1.0}, 0.0, 0.0), premium, lapses)

    def in_money(self, payment, prices):
        if payment.link == "fixed":
            return payment.amount
        if payment.link == "prices":
            return payment.amount * prices.at(self.time(payment.month))
        anniversary = self.time(payment.month - payment.month % self.steps)
        return payment.amount * prices.at(anniversary, self.limits)

    def cover(self, month):
        """What a claim in the step that ends at this duration pays."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class Assurance(Policy):
    paid_up: bool
    premium_term: int
    last_death: bool

    def claims_in(self, state):
        if self.second and not self.last_death:
            return not (state.first and state.second)
        return not (state.first or state.second)

    def premium_due(self, month):
        if self.paid_up:
            return float(month == 0)
        return self.instalment(month) * (month < self.steps * self.premium_term)

    def administered(self, month, states):
        return "start", sum(states.values()) * (month < self.end)

    def cover(self, month):
        owed, rate = 1.0, self.product.loan_rate
        if rate is not None:  # The loan's balance is the value of the repayments still to come.
            v, left = (1 + rate) ** (-1 / self.steps), self.end - month + 1
            owed = (1 - v**left) / (1 - v**self.end) if rate else left / self.end
        return self.benefit * self.product.death_benefit * owed

    @cached_property
    def accumulated(self):
        """By duration, the instalments of 1 a year before that day, with interest."""
        growth, sums = (1 + self.product.surrender_value.interest) ** (1 / self.steps), [0.0]
        for month in range(self.end):
            sums.append((sums[-1] + self.premium_due(month)) * growth)
        return sums

    def surrender_value(self, month, premium):
        value = self.product.surrender_value
        if (month - 1) // self.steps + 1 < value.from_year:
            return 0.0
        growth = (1 + value.interest) ** (1 / self.steps)
        paid = premium * self.accumulated[month]
        earned = 1 if self.paid_up else min(month / self.steps / self.premium_term, 1)
        paid_up = self.benefit * self.product.maturity_benefit * earned
        return value.premiums * paid + value.paid_up * paid_up / growth ** (self.end - month)

    def benefits(self, month, states, deaths, lapses, premium):
        if deaths:
            yield Payment(month, "claims", "death", deaths * self.cover(month))
        if lapses:
            yield Payment(
                month, "surrenders", "lapse", lapses * self.surrender_value(month, premium)
            )
        if month == self.end:
            matures = self.benefit * self.product.maturity_benefit
            yield Payment(month, "claims", "survival", sum(states.values()) * matures)


@dataclass(frozen=True, kw_only=True)
class Annuity(Policy):
    increases: float | str
    in_advance: bool
    vesting: int
    """In steps."""
    guarantee_years: float
    spouse_share: float

    def claims_in(self, state):
        return False

    def settled(self, state, month):
        return state._replace(vested=state.vested or (state.first and month >= self.vesting))

    def premium_due(self, month):
        return float(month == 0)

    def share(self, state, month):
        years = (month - self.vesting) / self.steps
        guaranteed = (
            years < self.guarantee_years if self.in_advance else years <= self.guarantee_years
        )
        if state.first or (state.vested and guaranteed):
            return 1.0
        return self.spouse_share * state.second

    def administered(self, month, states):
        return "survival", sum(n for state, n in states.items() if self.share(state, month))

    def benefits(self, month, states, deaths, lapses, premium):
        since = month - self.vesting
        if not (since >= 0 and month < self.end if self.in_advance else since > 0):
            return
        on = "start" if self.in_advance else "survival"
        paid = sum(n * self.share(state, month) for state, n in states.items())
        paid *= self.benefit * self.instalment(since)
        if self.increases == "prices":
            yield Payment(month, "claims", on, paid / self.index_at_issue, "anniversary")
        else:
            yield Payment(month, "claims", on, paid * (1 + self.increases) ** (since // self.steps))


def from_row(line, row, kind=Assurance):
    """A row is a dictionary of `Policies` columns. Its `duration` is in the line's steps."""
    product, steps, elapsed = line.product, STEPS[line.timing], row["duration"]
    is_annuity = isinstance(product, mo.IndexLinkedAnnuity)
    rating = row.get("mortality_rating", product.mortality_rating)
    first = Life(row["entry_age"], row.get("female", False), row.get("smoker", False), rating)
    second_female, second_age = (
        row.get("second_female", not first.female),
        row.get("second_entry_age"),
    )
    share = row.get("spouse_share", product.spouse_share) if is_annuity else None
    if share and second_age is None:
        second_age = first.age + 3 * (first.female - second_female)
    second = None
    if second_age is not None and share != 0:
        second = Life(second_age, second_female, row.get("second_smoker", False))
    term = row["term"]
    if term == mo.FOR_LIFE:
        term = max(years_to_live(product.mortality, life) for life in (first, second) if life)
    past = Prices((), line.past_inflation)
    common = {
        "product": product,
        "steps": steps,
        "issued": -elapsed,
        "known": max(elapsed, 0),
        "count": row.get("count", 1.0),
        "first": first,
        "second": second,
        "prices_at_issue": past.at(-max(elapsed, 0) / steps),
        "premium": row.get("premium"),
        "frequency": row.get("frequency", product.frequency),
        "reinsurance": line.reinsurance,
    }
    if not is_annuity:
        return kind(
            **common,
            term=term,
            benefit=row["benefit"],
            index_at_issue=common["prices_at_issue"],
            paid_up=row.get("paid_up", False) or row.get("premium") == 0,
            premium_term=min(row.get("premium_term", product.premium_term or term), term),
            last_death=row.get("last_death", product.pays_on == "last-death"),
        )
    increases = row.get("increases", product.increases)
    terms = row if "increases" in row else attrs.asdict(product, recurse=False) | row
    floor, cap = terms.get("increase_floor"), terms.get("increase_cap")
    limits = -math.inf if floor is None else floor, math.inf if cap is None else cap
    vesting = round(steps * row.get("deferred_years", product.deferred_years))
    guarantee = row.get("guarantee_years", product.guarantee_years)
    # A monthly file's amount has not had the rise that falls at time 0. A yearly file's has.
    risen_by = elapsed - 1 if steps > 1 else elapsed
    if increases == "prices":
        growth = (1 + clipped(line.past_inflation, limits)) ** max(risen_by // steps, 0)
    else:
        growth = (1 + increases) ** max((risen_by - vesting) // steps, 0)
    return Annuity(
        **common,
        term=max(term, math.ceil(vesting / steps + guarantee)),
        benefit=row["benefit"] / growth,
        limits=limits,
        index_at_issue=past.at(-max(elapsed, 0) / steps, limits),
        increases=increases,
        in_advance=row.get("in_advance", product.paid == "advance"),
        vesting=vesting,
        guarantee_years=guarantee,
        spouse_share=share,
    )


def standard(line, kind=Assurance):
    """One new policy, written at time 0."""
    product, is_annuity = line.product, isinstance(line.product, mo.IndexLinkedAnnuity)
    sex = product.spouse_sex if is_annuity else product.second_sex
    row = {
        "duration": 0,
        "entry_age": product.entry_age,
        "term": mo.FOR_LIFE if product.term == "life" else product.term,
        "benefit": product.benefit,
        "premium": product.single_premium if is_annuity else product.annual_premium,
        "female": product.sex == "F",
        "smoker": product.smoker,
        "second_entry_age": product.spouse_entry_age if is_annuity else product.second_entry_age,
        "second_female": sex and sex == "F",
    }
    return from_row(line, {name: x for name, x in row.items() if x is not None}, kind)


def written(policy, year, count, prices, market=None):
    """The standard policy as it is written in some year, past or future, with its premiums."""
    level, improves = prices.at(year), policy.product.mortality.improvement
    policy = priced(replace(policy, issued=year * policy.steps if improves else 0), market)
    return replace(
        policy,
        issued=year * policy.steps,
        count=count,
        benefit=policy.benefit * level,
        premium=policy.premium * level,
        stripped=policy.stripped * level,
        prices_at_issue=level,
        index_at_issue=prices.at(year, policy.limits),
    )


class Reserving:
    """Net premium reserves for one policy in each state, before they meet a rate."""

    def __init__(self, policy):
        self.policy, self._ahead = policy, {}

    def ahead(self, month, state):
        """The benefits and the expenses to be reserved for, and premiums of 1 a year."""
        if (month, state) not in self._ahead:
            policy, found = self.policy, []
            for each in policy.expected(month, ({state: 1.0}, 0.0, 0.0), 1.0, lapses=False):
                if each.month == month and each.on != "start":
                    continue
                is_reserved = each.kind == "expenses" and not self.has_premium(each)
                if is_reserved or each.kind in ("premiums", "claims"):
                    found.append(each)
            self._ahead[month, state] = found
        return self._ahead[month, state]

    def has_premium(self, expense):
        """Whether one falls in the same policy year, to meet it."""
        if expense.on == "survival":
            return False
        start = expense.month - expense.month % self.policy.steps
        return any(self.policy.premium_due(start + n) for n in range(self.policy.steps))

    def values(self, month, state, rate, real_rate):
        found = defaultdict(float)
        for each in self.ahead(month, state):
            v = 1 / (1 + (rate if each.link == "fixed" else real_rate))
            name = each.kind if each.kind == "premiums" else each.link
            found[name] += each.amount * v ** ((each.month - month) / self.policy.steps)
        return found

    def reserve(self, month, state, rate, real_rate, prices, own_index):
        """For fixed flows, and for linked ones."""
        now = self.values(month, state, rate, real_rate)
        fixed = now["fixed"]
        if now["premiums"]:
            at_issue = self.values(0, self.policy.all_alive(0), rate, real_rate)
            fixed -= at_issue["fixed"] / at_issue["premiums"] * now["premiums"]
        return max(fixed, 0.0), now["prices"] * prices + now["anniversary"] * own_index


@dataclass(frozen=True)
class FromIssue:
    """Prices as a premium basis sees them: from their level at issue, as `ahead` has them move."""

    policy: Policy
    ahead: Prices | Outlook

    def value(self, payment):
        policy = self.policy
        level = {"prices": policy.prices_at_issue, "anniversary": policy.index_at_issue}
        return replace(policy, issued=0).in_money(payment, self.ahead) * level.get(payment.link, 1)


def values_at_issue(policy, premium, outlook):
    """By kind, the value of outgo on one policy issued."""
    found, prices = defaultdict(float), FromIssue(policy, outlook)
    for each in policy.from_issue(premium):
        found[each.kind] += prices.value(each) * outlook.nominal(each.month / policy.steps)
    return found


def on_premium_basis(basis):
    real = (1 + basis.interest) / (1 + basis.inflation)
    return Outlook(0, Prices((), 0.0), lambda t: (1 + basis.interest) ** -t, lambda t: real**-t)


def profits(policy, premium):
    """The profit at the end of each policy year, for one policy issued."""
    basis, steps = policy.product.premium_basis, policy.steps
    inflation, reserving = Prices((basis.inflation,), 0.0), policy.reserving
    prices, signature = FromIssue(policy, inflation), [0.0] * policy.term
    for each in policy.from_issue(premium):
        year = (each.month - (each.on != "start")) // steps
        signature[year] -= prices.value(each) * (1 + basis.interest) ** (
            year + 1 - each.month / steps
        )
    states, rates = {policy.all_alive(0): 1.0}, (basis.reserve_rate, basis.real_reserve_rate)
    for year in range(1, policy.term):
        for month in range(steps * (year - 1), steps * year):
            states = policy.step(states, month)[0]
        levels = (
            policy.prices_at_issue * inflation.at(year),
            policy.index_at_issue * inflation.at(year, policy.limits),
        )
        held = sum(
            n * sum(reserving.reserve(steps * year, state, *rates, *levels))
            for state, n in states.items()
            if n
        )
        signature[year - 1] -= held
        signature[year] += held * (1 + basis.interest)
    return signature


def profit_over_target(policy, premium):
    basis, signature = policy.product.premium_basis, profits(policy, premium)
    value = sum(x / (1 + basis.risk_discount_rate) ** (n + 1) for n, x in enumerate(signature))
    first_year = (x for x in policy.from_issue(premium) if x.month < policy.steps)
    return value - basis.profit_target * sum(x.amount for x in first_year if x.kind == "commission")


@lru_cache(maxsize=32)
def priced(policy, market=None):
    """With its office premium, unless it has one, and its stripped premium. Both are gross."""
    basis, gross = policy.product.premium_basis, replace(policy, reinsurance=mo.Reinsurance())
    outlook = on_premium_basis(basis) if basis.margin is None else Outlook.of_market(market, 0.0)

    def root(straight_line):
        at_nil = straight_line(0.0)
        return at_nil and policy.benefit * at_nil / (at_nil - straight_line(policy.benefit))

    def loss(premium, margin=0.0):
        values = values_at_issue(gross, premium, outlook)
        return sum(values.values()) - margin * values["premiums"]

    premium = policy.premium
    if premium is None and basis.margin is not None:
        premium = root(lambda premium: loss(premium, basis.margin))
    elif premium is None:
        premium = root(lambda premium: profit_over_target(gross, premium))
    return replace(policy, premium=premium, stripped=min(root(loss), premium))


def best_estimate(policy, outlook):
    """For each kind, the present value and the flows by step from time 0, all positive."""
    values, flows = defaultdict(float), defaultdict(float)
    start = max(-policy.issued, 0)
    for each in policy.expected(start, policy.history[start], policy.premium):
        amount = policy.in_money(each, outlook) * (-1 if each.kind == "premiums" else 1)
        values[each.kind] += amount * outlook.nominal(policy.time(each.month))
        flows[each.kind, policy.issued + each.month] += amount
    return values, flows


def cash_flows(policy, prices):
    """What happens, as (step from time 0, kind, income)."""
    experience = policy.product.experience
    for month, moved in policy.history.items():
        for each in policy.payments(month, moved, policy.premium):
            amount = policy.in_money(each, prices)
            if each.kind == "expenses":
                own = (
                    experience.renewal_expense_factor
                    if month
                    else experience.initial_expense_factor
                )
                amount *= experience.expense_factor * own
            if policy.time(month) >= 0:
                yield policy.issued + month, each.kind, -amount


def duration_at(policy, date):
    """None unless it is in force."""
    month = date * policy.steps - policy.issued
    return month if 0 < month <= policy.end else None


def realistic_reserve(policy, outlook):
    """The reserve, and the gross value of its flows: their sum with no signs."""
    if (month := duration_at(policy, outlook.date)) is None:
        return 0.0, 0.0
    values = [
        policy.in_money(each, outlook) * outlook.nominal((each.month - month) / policy.steps)
        for each in policy.to_come(month)
    ]
    return sum(values), sum(map(abs, values))


def statutory_reserve(policy, date, prices, reliable_yield):
    """The reserve, and the required margin."""
    if (month := duration_at(policy, date)) is None:
        return 0.0, 0.0
    moved, reserving = policy.history[month], policy.reserving
    rates = min(reliable_yield, 0.06), min(reliable_yield, 0.01)
    levels = prices.at(date), prices.at(date, policy.limits)
    # A linked annuity is taken at the date's prices, though it last rose on its own anniversary.
    level = {"fixed": 1.0, "prices": levels[0], "anniversary": levels[1]}
    due = policy.payments(month, moved, policy.premium)
    reserve, at_risk = sum(x.amount * level[x.link] for x in due if x.on != "start"), 0.0
    for state, count in moved[0].items() if month < policy.end else ():
        fixed, linked = reserving.reserve(month, state, *rates, *levels)
        reserve += count * (fixed + linked)
        at_risk += count * max(policy.cover(month + 1) * (1 - policy.reinsurance.share) - fixed, 0)
    return reserve, 0.04 * reserve + 0.003 * at_risk


def business(line, rows, prices, years, kind=Assurance):
    """All of a line's policies in one scenario: those in force, and each year's new ones."""
    policies = [priced(from_row(line, row, kind), line.market) for row in rows]
    volumes = line.new_business if isinstance(line.new_business, tuple) else (line.new_business,)
    if not any(volumes):
        return policies
    new = standard(line, kind)
    first_year = -new.term if line.in_force == "stationary" else 0
    for year in range(first_year, years + 1):
        if count := for_year(volumes, max(year, 0)):
            policies.append(written(new, year, count, prices, line.market))
    return policies
