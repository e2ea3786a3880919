"""The `[solvency]` section of a study: what its reports measure on a solvency basis."""

import attrs

from modeloffice import checks
from modeloffice.decisions.search.limits import BREACH_YEARS
from modeloffice.limits import MAX_YEARS

_a_fall = checks.number(-1, below=1, is_rate=True)
_a_move = checks.number(-0.05, 0.05, is_rate=True)


@attrs.frozen(kw_only=True)
class InstantStress:
    """Things that happen together, just after time 0."""

    name: str
    equity_fall: float = attrs.field(default=0.0, validator=_a_fall)
    property_fall: float = attrs.field(default=0.0, validator=_a_fall)
    rates: float = attrs.field(default=0.0, validator=_a_move)
    """Added to every nominal spot rate. Expected inflation stays as it is."""
    inflation: float = attrs.field(default=0.0, validator=_a_move)
    """Added to expected inflation at every term."""
    spreads: float = attrs.field(default=0.0, validator=checks.number(-0.05, 0.2, is_rate=True))
    """Added to those of corporate bonds."""
    mortality_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    """It and the next two multiply what the best estimate assumes. Premiums stay as they are."""
    lapse_factor: float = attrs.field(default=1.0, validator=checks.multiple)
    expense_factor: float = attrs.field(default=1.0, validator=checks.multiple)


@attrs.frozen(kw_only=True)
class SolvencySettings:
    breach_years: int = attrs.field(default=BREACH_YEARS, validator=checks.whole(1, MAX_YEARS))
    """The years within which the chance of falling below the SCR is measured."""
    max_breach: float = attrs.field(default=0.05, validator=checks.number(0, below=1, is_rate=True))
    """The limit on that chance, for the affordable dividend."""
    stresses: tuple[InstantStress, ...] = ()
    """To show after the usual ones."""
    usual_stresses: bool = True
