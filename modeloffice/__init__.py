"""A stochastic model office: reserves, dividends, solvency, ruin and shareholder utility.

The names here are the public API. Each is imported when first used, so the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from modeloffice.version import __version__ as __version__

if TYPE_CHECKING:
    from modeloffice.bases.capital_band import CapitalBand as CapitalBand
    from modeloffice.bases.capital_band import CapitalBandDividends as CapitalBandDividends
    from modeloffice.bases.dividends import BalanceSheet as BalanceSheet
    from modeloffice.bases.dividends import DividendPolicy as DividendPolicy
    from modeloffice.bases.dividends import History as History
    from modeloffice.bases.dividends import Proposal as Proposal
    from modeloffice.bases.dividends import SmoothedDividends as SmoothedDividends
    from modeloffice.bases.funding import FundingPolicy as FundingPolicy
    from modeloffice.bases.options import BlackScholes as BlackScholes
    from modeloffice.bases.pension_assets import DividendDiscount as DividendDiscount
    from modeloffice.bases.pension_assets import MarketValue as MarketValue
    from modeloffice.bases.pension_assets import MovingAverage as MovingAverage
    from modeloffice.bases.pension_bases import DiscontinuanceBasis as DiscontinuanceBasis
    from modeloffice.bases.pension_bases import MinimumFundingBasis as MinimumFundingBasis
    from modeloffice.bases.pension_bases import ProjectedUnitBasis as ProjectedUnitBasis
    from modeloffice.bases.pricing import price as price
    from modeloffice.bases.realistic import RealisticBasis as RealisticBasis
    from modeloffice.bases.scheme_reserves import SchemeReserveBasis as SchemeReserveBasis
    from modeloffice.bases.statutory import StatutoryBasis as StatutoryBasis
    from modeloffice.bases.total_return_options import TotalReturnOptions as TotalReturnOptions
    from modeloffice.bases.unit_linked import UnitLinkedBasis as UnitLinkedBasis
    from modeloffice.decisions.capital import least_margin as least_margin
    from modeloffice.decisions.frontier import MeanVariance as MeanVariance
    from modeloffice.decisions.immunisation import Bond as Bond
    from modeloffice.decisions.immunisation import immunise as immunise
    from modeloffice.decisions.ranking import search_mixes as search_mixes
    from modeloffice.decisions.risk import Distribution as Distribution
    from modeloffice.decisions.risk import SafetyFirst as SafetyFirst
    from modeloffice.decisions.shareholders import Shareholders as Shareholders
    from modeloffice.decisions.utility import Utility as Utility
    from modeloffice.errors import InputError as InputError
    from modeloffice.files.definitions import load_model as load_model
    from modeloffice.files.definitions import load_product as load_product
    from modeloffice.files.members import read_members as read_members
    from modeloffice.files.mortality import read_mortality as read_mortality
    from modeloffice.files.pep_policies import read_pep_policies as read_pep_policies
    from modeloffice.files.policies import read_policies as read_policies
    from modeloffice.files.scenarios import read_scenarios as read_scenarios
    from modeloffice.files.scenarios import write_scenarios as write_scenarios
    from modeloffice.lives.makeham import Makeham as Makeham
    from modeloffice.lives.mortality import Mortality as Mortality
    from modeloffice.lives.table import MortalityTable as MortalityTable
    from modeloffice.office.fund import Fund as Fund
    from modeloffice.office.glides import DurationRule as DurationRule
    from modeloffice.office.glides import GlidePath as GlidePath
    from modeloffice.office.line import Line as Line
    from modeloffice.office.look_ahead import LookAhead as LookAhead
    from modeloffice.office.office import Office as Office
    from modeloffice.office.pension_fund import PensionFund as PensionFund
    from modeloffice.office.pension_rules import LastValuation as LastValuation
    from modeloffice.office.pep_line import PEPLine as PEPLine
    from modeloffice.office.scheme_line import SchemeLine as SchemeLine
    from modeloffice.office.strategy import Position as Position
    from modeloffice.office.strategy import Strategy as Strategy
    from modeloffice.office.switching import ResilienceTest as ResilienceTest
    from modeloffice.office.switching import SolvencySwitch as SolvencySwitch
    from modeloffice.products.annuity import IndexLinkedAnnuity as IndexLinkedAnnuity
    from modeloffice.products.assumptions import Commission as Commission
    from modeloffice.products.assumptions import Expenses as Expenses
    from modeloffice.products.assumptions import Experience as Experience
    from modeloffice.products.assumptions import PremiumBasis as PremiumBasis
    from modeloffice.products.endowment import Endowment as Endowment
    from modeloffice.products.endowment import SurrenderValue as SurrenderValue
    from modeloffice.products.final_salary import FinalSalaryScheme as FinalSalaryScheme
    from modeloffice.products.flows import Flow as Flow
    from modeloffice.products.members import Members as Members
    from modeloffice.products.pep import PEP as PEP
    from modeloffice.products.pep_policies import PEPPolicies as PEPPolicies
    from modeloffice.products.policies import FOR_LIFE as FOR_LIFE
    from modeloffice.products.policies import Policies as Policies
    from modeloffice.products.product import LifeProduct as LifeProduct
    from modeloffice.scenarios.model import Model as Model
    from modeloffice.scenarios.paths import Scenarios as Scenarios
    from modeloffice.studies.appraisal_run import appraise as appraise
    from modeloffice.studies.explanation import explain as explain
    from modeloffice.studies.optimisation import optimise as optimise
    from modeloffice.studies.scenario_description import describe_scenarios as describe_scenarios
    from modeloffice.studies.scenario_fit import fit_model as fit_model
    from modeloffice.studies.scenario_reduction import reduce_scenarios as reduce_scenarios
    from modeloffice.studies.sensitivity import reverse_stress as reverse_stress
    from modeloffice.studies.sensitivity import sensitivity as sensitivity
    from modeloffice.studies.sensitivity import sweep as sweep
    from modeloffice.studies.study import Study as Study
    from modeloffice.studies.study import load_study as load_study
    from modeloffice.studies.variations import Variation as Variation
    from modeloffice.workers import Workers as Workers

_PUBLIC = {
    "bases.capital_band": ("CapitalBand", "CapitalBandDividends"),
    "bases.dividends": (
        "BalanceSheet",
        "DividendPolicy",
        "History",
        "Proposal",
        "SmoothedDividends",
    ),
    "bases.funding": ("FundingPolicy",),
    "bases.options": ("BlackScholes",),
    "bases.pension_assets": ("DividendDiscount", "MarketValue", "MovingAverage"),
    "bases.pension_bases": ("DiscontinuanceBasis", "MinimumFundingBasis", "ProjectedUnitBasis"),
    "bases.pricing": ("price",),
    "bases.realistic": ("RealisticBasis",),
    "bases.scheme_reserves": ("SchemeReserveBasis",),
    "bases.statutory": ("StatutoryBasis",),
    "bases.total_return_options": ("TotalReturnOptions",),
    "bases.unit_linked": ("UnitLinkedBasis",),
    "decisions.capital": ("least_margin",),
    "decisions.frontier": ("MeanVariance",),
    "decisions.immunisation": ("Bond", "immunise"),
    "decisions.ranking": ("search_mixes",),
    "decisions.risk": ("Distribution", "SafetyFirst"),
    "decisions.shareholders": ("Shareholders",),
    "decisions.utility": ("Utility",),
    "errors": ("InputError",),
    "files.definitions": ("load_model", "load_product"),
    "files.members": ("read_members",),
    "files.mortality": ("read_mortality",),
    "files.pep_policies": ("read_pep_policies",),
    "files.policies": ("read_policies",),
    "files.scenarios": ("read_scenarios", "write_scenarios"),
    "lives.makeham": ("Makeham",),
    "lives.mortality": ("Mortality",),
    "lives.table": ("MortalityTable",),
    "office.fund": ("Fund",),
    "office.glides": ("DurationRule", "GlidePath"),
    "office.line": ("Line",),
    "office.look_ahead": ("LookAhead",),
    "office.office": ("Office",),
    "office.pension_fund": ("PensionFund",),
    "office.pension_rules": ("LastValuation",),
    "office.pep_line": ("PEPLine",),
    "office.scheme_line": ("SchemeLine",),
    "office.strategy": ("Position", "Strategy"),
    "office.switching": ("ResilienceTest", "SolvencySwitch"),
    "products.annuity": ("IndexLinkedAnnuity",),
    "products.assumptions": ("Commission", "Expenses", "Experience", "PremiumBasis"),
    "products.endowment": ("Endowment", "SurrenderValue"),
    "products.final_salary": ("FinalSalaryScheme",),
    "products.flows": ("Flow",),
    "products.members": ("Members",),
    "products.pep": ("PEP",),
    "products.pep_policies": ("PEPPolicies",),
    "products.policies": ("FOR_LIFE", "Policies"),
    "products.product": ("LifeProduct",),
    "scenarios.model": ("Model",),
    "scenarios.paths": ("Scenarios",),
    "studies.appraisal_run": ("appraise",),
    "studies.optimisation": ("optimise",),
    "studies.sensitivity": ("reverse_stress", "sensitivity", "sweep"),
    "studies.explanation": ("explain",),
    "studies.scenario_description": ("describe_scenarios",),
    "studies.scenario_fit": ("fit_model",),
    "studies.scenario_reduction": ("reduce_scenarios",),
    "studies.study": ("Study", "load_study"),
    "studies.variations": ("Variation",),
    "workers": ("Workers",),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'modeloffice' has no attribute {name!r}")
    return getattr(import_module(f"modeloffice.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
