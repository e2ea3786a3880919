"""What 1 of yearly pension is worth at each sex and age, by recursion from the oldest age."""

import attrs
import numpy as np

from modeloffice.arrays import Floats
from modeloffice.products.demography import Demography
from modeloffice.products.membership import Roll


@attrs.frozen(eq=False)
class Rates:
    """A valuation's yearly rates, each `[scenario]`, or of length 1 to serve every scenario."""

    discount: Floats
    """The value now of 1 due in a year."""
    inflation: Floats
    pay_growth: Floats | None
    """Before promotion. None if service ceases, so that actives count as deferreds."""


def pension_factors(demography: Demography, year: int, rates: Rates, last_to_retire: int) -> Roll:
    """Values at `year`, with the payment then due, `[tranche, sex, age, scenario]`.

    Actives and deferreds have the first `last_to_retire` ages. Where mortality improves, each age
    today follows its own rates through life, on a leading axis. Otherwise one recursion serves all.
    """
    scheme, ages = demography.scheme, demography.ages
    in_payment = (rates.discount * scheme.increases(rates.inflation))[:, None]
    in_deferment = (rates.discount * scheme.revaluation(rates.inflation))[:, None]
    commuted, to_spouse = scheme.commutation.share, scheme.spouse_share
    years = year + np.arange(len(ages) if demography.improves else 1)
    deaths, dependants_deaths = demography.deaths(years)

    shape = (len(in_payment), 2, len(ages), in_payment.shape[-1])
    younger = (*shape[:2], last_to_retire, shape[3])
    factors = Roll(np.empty(younger), np.empty(younger), np.empty(shape), np.empty(shape))
    active = deferred = pensioner = dependant = np.zeros((len(years), *shape[:2], shape[3]))
    for row in reversed(range(len(ages))):
        # Those now at the youngest age get here last, and those now at this age are here already.
        cohorts = np.s_[: row + 1]
        dying, dependant_dying = (
            q[cohorts][::-1, None, :, row, None] for q in (deaths, dependants_deaths)
        )
        living, on_death = 1 - dying, dying * to_spouse * dependant[cohorts]
        dependant = 1 + in_payment * ((1 - dependant_dying) * dependant[cohorts])
        pensioner = (1 - commuted) + in_payment * (living * pensioner[cohorts] + on_death)
        factors.pensioners[:, :, row], factors.dependants[:, :, row] = pensioner[-1], dependant[-1]
        if row >= last_to_retire:
            continue
        if ages[row] >= scheme.retirement_age:
            active = deferred = commuted * scheme.commutation.factor + pensioner
        elif rates.pay_growth is None:
            active = deferred = in_deferment * (living * deferred[cohorts] + on_death)
        else:
            leaving = demography.withdrawals[row]
            on_survival = (1 - leaving) * active[cohorts] + leaving * deferred[cohorts]
            in_service = rates.discount * (1 + rates.pay_growth) * demography.promotion[row]
            active = in_service * (living * on_survival + on_death)
            deferred = in_deferment * (living * deferred[cohorts] + on_death)
        factors.actives[:, :, row], factors.deferreds[:, :, row] = active[-1], deferred[-1]
    return factors


def working_lifetimes(demography: Demography, year: int, working: int) -> Floats:
    """The years that an active is expected to start in service, `[sex, age]`."""
    deaths = demography.deaths(year + np.arange(working))[0][..., :working]
    lifetimes, staying = np.zeros((2, working)), np.ones((2, working))
    for ahead in range(working):
        lifetimes[:, : working - ahead] += staying
        stays = (1 - deaths[ahead, :, ahead:]) * (1 - demography.withdrawals[ahead:working])
        staying = (staying * stays)[:, :-1]
    return lifetimes
