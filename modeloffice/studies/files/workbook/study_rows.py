"""The labelled rows of the sheet "Study"."""

from modeloffice.bases.dividends.policy import DividendPolicy
from modeloffice.bases.regime import Regime
from modeloffice.scenarios.curves.curve import CurveSource
from modeloffice.scenarios.models.model import Model
from modeloffice.studies.definitions.expansion import names_in
from modeloffice.studies.files.workbook.rows import (
    ASSET_CLASSES,
    DATE,
    GENERAL,
    MONEY,
    PERCENT,
    TEXT,
    WHOLE,
    YES_NO,
    Group,
    Row,
    header_rows,
    mix_rows,
    one_of,
)
from modeloffice.tables.dates import DAY_FIRST, MONTH_FIRST

LIVE_LONGER = "People live longer by, in years"
_ORDERS, _TERMS = one_of(DAY_FIRST, MONTH_FIRST), one_of("nominal", "real")
_CURVES = PERCENT.suggesting(names_in(CurveSource.family))
_MODELS = GENERAL.suggesting(names_in(Model.family))
_REGIMES = GENERAL.suggesting(names_in(Regime.family))
_DIVIDENDS = GENERAL.suggesting(names_in(DividendPolicy.family))
_UTILITIES = one_of("exponential", "log", "power", "quadratic")
_A_FILE = "A file's name or path, or a sheet of this workbook."
_BASIS, _PAID = "office.statutory", "office.dividends"

_GENERAL = Group(
    "General",
    always=(
        Row("Title", "title", TEXT, "Heads the report."),
        Row("Valuation date", "valuation_date", DATE, "Time 0."),
        Row("Years to project", "years", WHOLE),
        Row("Timing", "timing", one_of("yearly", "monthly"), "The step of each policy."),
        Row(
            "Still a draft", "draft", YES_NO, "Yes has page one call the assumptions placeholders."
        ),
    ),
)
_LIVES = Group(
    "Longevity",
    always=(Row(LIVE_LONGER, "live_longer", GENERAL, "From age 65, for all lines at once."),),
)
_POLICIES = Group(
    "Policy files",
    always=(
        Row("Order of their dates", "date_order", _ORDERS, "By default, day first."),
        Row("Leave out rows by the column", "leave_out (column)", TEXT, "Such as PROD_CD."),
        Row("Codes to leave out", "leave_out (codes)", TEXT, "With commas between: GRP1, GRP2"),
    ),
)
_MARKET = Group(
    "Today's market",
    always=(
        Row(
            "Yield curve",
            "market.curve",
            _CURVES,
            "A library name, one rate, a file, or a sheet of this workbook headed Term and Spot.",
        ),
    ),
    usual=(
        Row("Its name in EIOPA's workbook", "market.curve.name", TEXT, "Such as United Kingdom."),
        Row("Implied inflation", "market.inflation", PERCENT, "At every term."),
        Row("or a real yield curve", "market.real_curve", PERCENT, "One rate, a file or a sheet."),
    ),
    rare=(
        Row("EIOPA's curve with the VA", "market.curve.with_va", YES_NO),
        Row("Sheet of the curve's file", "market.curve.sheet", TEXT, "If it has several."),
        Row(
            "Ultimate forward rate", "market.curve.ufr", PERCENT, "Extends a file by Smith-Wilson."
        ),
        Row("Last liquid point", "market.curve.last_liquid_point", GENERAL, "In years."),
    ),
)
_SCENARIOS = Group(
    "Economic scenarios",
    always=(
        Row("Model", "scenarios.model", _MODELS, 'Only "market" starts on the yield curve.'),
        Row("or a scenario file", "scenarios.file", TEXT, _A_FILE),
        Row(
            "Number of scenarios", "scenarios.count", MONEY, "Clear it to use the whole of a file."
        ),
        Row("Seed", "scenarios.seed", WHOLE, "The same seed gives the same scenarios."),
    ),
)
_ASSETS = Group(
    "Asset list",
    always=(Row("Asset list", "assets.file", TEXT, _A_FILE),),
    usual=(
        Row("Column of funds", "assets.where (column)", TEXT, "Its header, such as Fund."),
        Row("The office's own funds", "assets.where (codes)", TEXT, "With commas between: NP, SH"),
        Row(
            "Bonds",
            "assets.bonds",
            one_of("constant", "matching"),
            "The same terms each year, or those of the liabilities.",
        ),
    ),
    rare=(
        Row("Sheet of the list's file", "assets.sheet", TEXT, "If it has several."),
        Row("Order of its dates", "assets.date_order", _ORDERS),
        Row("Columns to ignore", "assets.ignore (headers)", TEXT, "With commas between."),
        *header_rows(
            "assets.columns",
            {
                "asset_class": "Header of the asset class",
                "market_value": "Header of the market value",
                "coupon": "Header of the coupon",
                "maturity_date": "Header of the maturity date",
                "nominal": "Header of the nominal amount",
                "rating": "Header of the rating",
                "fund": "Header of the fund",
            },
        ),
        *(
            Row(f"Its words for {label.lower()}", f"assets.classes ({asset})", TEXT)
            for asset, label in ASSET_CLASSES.items()
        ),
    ),
)
_MIX = Group(
    "Asset mix",
    usual=mix_rows("investment.mix", "They add up to 100%. If all are empty, the asset list's."),
    rare=(Row("Dealing cost", "investment.dealing_cost", PERCENT, "Of each amount traded."),),
)
_OFFICE = Group(
    "Office",
    always=(
        Row("Opening assets", "office.initial_assets", MONEY, "By default, the asset list's."),
        Row(
            "or an opening margin", "office.initial_margin", PERCENT, "Over the statutory reserve."
        ),
        Row("Closed to new business", "office.closed", YES_NO),
        Row(
            "On ruin", "office.on_ruin", one_of("inject", "wind-up"), "Put in capital, or wind up."
        ),
        Row("Tax on profits", "office.tax.rate", PERCENT),
    ),
    rare=(Row("Tax losses brought forward", "office.tax.losses", MONEY),),
)
_CAPITAL = Group(
    "Reserves and capital",
    always=(
        Row(
            "Statutory basis",
            _BASIS,
            _REGIMES,
            '"statutory", the default, is that of the 1990s. The rows below are for the other two.',
        ),
    ),
    usual=(
        Row("Volatility adjustment", f"{_BASIS}.volatility_adjustment", PERCENT, "20 bp is 0.2%."),
        Row(
            "Symmetric adjustment", f"{_BASIS}.symmetric_adjustment", PERCENT, "To the equity fall."
        ),
        Row("Share of equities of type 2", f"{_BASIS}.type_2_share", PERCENT),
        Row("Charge for default", f"{_BASIS}.default", MONEY, "These three are not worked out."),
        Row("Charge for currency", f"{_BASIS}.currency", MONEY),
        Row("Charge for concentration", f"{_BASIS}.concentration", MONEY),
        Row("Floor of the MCR", f"{_BASIS}.mcr_floor", MONEY, "By default £3.5m, or €4m."),
        Row("The curve is the regulator's own", f"{_BASIS}.regulators_curve", YES_NO),
        Row(
            "Highest chance of a breach",
            "solvency.max_breach",
            PERCENT,
            "Of the SCR, for the affordable dividend. By default 5%.",
        ),
        Row("within this many years", "solvency.breach_years", WHOLE, "By default 5."),
        Row("Show the usual instant stresses", "solvency.usual_stresses", YES_NO, "No is quicker."),
    ),
)
_DIVIDEND = Group(
    "Dividends",
    always=(
        Row("Dividend policy", _PAID, _DIVIDENDS, "By default, smoothed."),
        Row(
            "Target cover", f"{_PAID}.target", PERCENT, "For cover-target: own funds over the SCR."
        ),
        Row("Yearly amount", f"{_PAID}.amount", MONEY, "For fixed."),
        Row("Share of surplus paid out", f"{_PAID}.payout", PERCENT, "For smoothed."),
    ),
    rare=(
        Row("Weight of the last two dividends", f"{_PAID}.smoothing", PERCENT, "For cover-target."),
        Row("Pay nothing below a cover of", f"{_PAID}.min_cover", PERCENT, "For fixed."),
        Row("Terms of the amount", f"{_PAID}.terms", _TERMS, "For fixed. Real rises with prices."),
    ),
)
_SHAREHOLDERS = Group(
    "Shareholders",
    always=(
        Row("Utility", "shareholders.utility", _UTILITIES),
        Row(
            "Risk tolerance", "shareholders.risk_tolerance", MONEY, "For exponential or quadratic."
        ),
    ),
    rare=(
        Row("Risk aversion", "shareholders.risk_aversion", GENERAL, "For power utility."),
        Row("Terms", "shareholders.terms", _TERMS, "Real terms take out inflation."),
    ),
)
_SEARCH = Group(
    "Search for the best mix",
    always=(
        Row("Step between shares", "optimise.step", PERCENT, "For the optimise command."),
        Row("Highest chance of ruin", "optimise.max_ruin", PERCENT),
        Row("Least opening cover", "optimise.min_cover", PERCENT, "On a solvency basis."),
        Row("Highest chance of a breach", "optimise.max_breach", PERCENT, "Of the SCR, likewise."),
    ),
)
_REPORT = Group(
    "Report",
    always=(
        Row("Organisation", "report.organisation", TEXT, "Shown under the title."),
        Row(
            "Sheets of workings",
            "report.workings",
            one_of("hidden", "shown"),
            "By default, hidden.",
        ),
    ),
    rare=(
        Row("Currency symbol", "report.currency", TEXT, "It labels amounts, and converts none."),
        Row("Template", "report.template", TEXT, "A rebranded copy of report-template.xlsx."),
    ),
)
STUDY_GROUPS = (
    *(_GENERAL, _POLICIES, _LIVES, _MARKET, _SCENARIOS, _ASSETS, _MIX, _OFFICE, _CAPITAL),
    *(_DIVIDEND, _SHAREHOLDERS, _SEARCH, _REPORT),
)
