"""The labelled rows of the sheet "Business"."""

from modeloffice.bases.liabilities import LineBasis
from modeloffice.kinds import Product
from modeloffice.lives.sources.scales import SCALE_NUMBERS
from modeloffice.lives.sources.soa import SOA_NUMBERS
from modeloffice.studies.definitions.expansion import names_in
from modeloffice.studies.files.workbook.rows import (
    GENERAL,
    MONEY,
    PENCE,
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

BONUSES = PERCENT.suggesting(["target-bonus"])
_PRODUCTS = GENERAL.suggesting(names_in(Product.family))
_BASES = GENERAL.suggesting(names_in(LineBasis.family))
_PREMIUM_BASES = GENERAL.suggesting(["premium", "premium-today"])
_TABLES, _SCALES = GENERAL.suggesting(SOA_NUMBERS), GENERAL.suggesting(SCALE_NUMBERS)
_DEATHS, _VALUE, _ACTUAL = "product.mortality", "product.surrender_value", "product.experience"

NAME = Row("Name", "name", TEXT)
_LINE = Group(
    "",
    always=(
        NAME,
        Row("Product", "product", _PRODUCTS, "Its own terms stand wherever a cell below is empty."),
        Row(
            "Business in force",
            "in_force",
            TEXT.suggesting(["stationary", "none"]),
            "A file, a sheet of this workbook, stationary or none.",
        ),
        Row("Column that picks its rows", "where (column)", TEXT, "Of a shared file: PROD_CD"),
        Row("Its codes in that column", "where (codes)", TEXT, "With commas between: TA01, TA02"),
        Row("New policies a year", "new_business", GENERAL, "Or by year: [100, 120, 0]"),
        Row("Past inflation", "past_inflation", PERCENT, "Before time 0. By default 5%."),
    ),
    rare=(
        Row("A second column", "where (column 2)", TEXT, "A row must match in both."),
        Row("Its codes in the second", "where (codes 2)", TEXT),
        Row("Sheet of its file", "sheet", TEXT, "If the file has several."),
        Row("Order of the file's dates", "date_order", one_of(DAY_FIRST, MONTH_FIRST)),
    ),
)
_MORTALITY = Group(
    "Mortality assumed",
    always=(
        Row("Table", f"{_DEATHS}.table", _TABLES, "A name, SOA number, file or sheet."),
        Row("Table for women", f"{_DEATHS}.female_table", _TABLES),
        Row("Percentage of the table", f"{_DEATHS}.factor", PERCENT),
        Row("Yearly improvement", f"{_DEATHS}.improvement", PERCENT, "From time 0."),
    ),
    rare=(
        Row("Table for men who smoke", f"{_DEATHS}.smoker_table", _TABLES),
        Row("Table for women who smoke", f"{_DEATHS}.female_smoker_table", _TABLES),
        Row(
            "Scale of improvement",
            f"{_DEATHS}.improvement_scale",
            _SCALES,
            "A name, file or sheet. It applies on top of the percentage and yearly improvement.",
        ),
        Row("Scale for women", f"{_DEATHS}.female_improvement_scale", _SCALES),
        Row("Base year of the tables", f"{_DEATHS}.base_year", WHOLE, "The scale starts from it."),
        Row("Years added to the age", f"{_DEATHS}.age_rating", WHOLE),
    ),
)
_COSTS = Group(
    "Lapses and costs assumed",
    always=(
        Row("Yearly lapses", "product.lapses", PERCENT, "Or by policy year: 10%, 8%, 5%"),
        Row("Initial expenses", "product.expenses.initial", PENCE, "For each policy."),
        Row("Renewal expenses", "product.expenses.renewal", PENCE, "For each policy, each year."),
    ),
    rare=(
        Row("Initial commission", "product.commission.initial", PERCENT, "Of the first year's."),
        Row("Renewal commission", "product.commission.renewal", PERCENT, "Of later premiums."),
    ),
)
_SURRENDER = Group(
    "Surrender values",
    usual=(
        Row("Share of the paid-up value", f"{_VALUE}.paid_up", PERCENT),
        Row("Share of the premiums paid", f"{_VALUE}.premiums", PERCENT),
        Row("Interest", f"{_VALUE}.interest", PERCENT, "Discounts the one, and builds the other."),
        Row("First year with a value", f"{_VALUE}.from_year", WHOLE),
    ),
)
_BENEFITS = Group(
    "Benefits of assurances and bonds",
    rare=(
        Row("On death", "product.death_benefit", PERCENT, "Of the sum assured, or a bond's units."),
        Row("At maturity", "product.maturity_benefit", PERCENT, "Of the sum assured."),
        Row("Interest on the loan", "product.loan_rate", PERCENT, "For decreasing cover."),
        Row("Two lives pay on", "product.pays_on", one_of("first-death", "last-death")),
    ),
)
_ANNUITIES = Group(
    "Annuities",
    usual=(
        Row(
            "Yearly increases",
            "product.increases",
            PERCENT.suggesting(["prices"]),
            "A rate, or prices. A row's own terms come first.",
        ),
        Row("Paid in", "product.paid", one_of("arrears", "advance")),
        Row("Years guaranteed", "product.guarantee_years"),
        Row("Spouse's share", "product.spouse_share", PERCENT),
    ),
    rare=(
        Row("Cap on increases", "product.increase_cap", PERCENT, "On each rise with prices."),
        Row("Floor on increases", "product.increase_floor", PERCENT),
        Row("Husbands are older by", "product.spouse_age_gap", WHOLE, "For a spouse with no age."),
        Row("Years deferred", "product.deferred_years", GENERAL, "From entry."),
    ),
)
_FUND = Group(
    "Unit fund or with-profits fund",
    usual=(
        Row("Column of funds", "fund_assets (column)", TEXT, "In the asset list, such as Fund."),
        Row("This line's funds", "fund_assets (codes)", TEXT, "Their mix replaces the one below."),
        Row("or the fund's value", "fund_assets", MONEY, "With-profits only."),
        *mix_rows("product.fund", "The fund's mix, which adds up to 100%."),
    ),
    rare=(Row("Past return", "product.past_return", PERCENT, "Builds values that a file lacks."),),
)
_UNITS = Group(
    "Unit-linked",
    usual=(
        Row("Yearly fee", "product.annual_fee", PERCENT, "Of the units."),
        Row("Initial charge", "product.initial_charge", PERCENT, "Of each premium."),
        Row("Reserving basis", "basis", _BASES, "Choose unit-linked to set the next three."),
        Row("Growth of units", "basis.unit_growth", PERCENT, "In the reserve, before the fee."),
        Row("Interest on the reserve", "basis.interest", PERCENT),
        Row("Inflation of expenses", "basis.expense_inflation", PERCENT),
    ),
    rare=(Row("Guarantee at maturity", "product.maturity_guarantee", PERCENT, "Of premiums."),),
)
_WITH_PROFITS = Group(
    "With-profits",
    usual=(
        Row("Regular bonus", "product.bonus", BONUSES, "One fixed rate, or target-bonus."),
        Row("Last rate declared", "product.bonus.opening_rate", PERCENT, "For target-bonus."),
        Row("Smoothing", "product.smoothing", PERCENT, "The weight of last year's value."),
        Row("Paid on surrender", "product.surrender_share", PERCENT, "Of the asset share."),
        Row("Shareholders' share", "product.shareholders_share", PERCENT, "Of all distributed."),
    ),
    rare=(
        Row("Target bonus", "product.bonus.share", PERCENT, "Of the yield above the next rate."),
        Row("Rate that premiums must earn", "product.bonus.guaranteed_rate", PERCENT),
        Row("Most that the bonus moves", "product.bonus.step", PERCENT, "In a year."),
        Row("Final bonus", "product.final_bonus", YES_NO),
        Row("Least payout", "product.least_payout", PERCENT, "Of the asset share."),
        Row("Most payout", "product.most_payout", PERCENT),
        Row("Charge for guarantees", "product.guarantee_charge", PERCENT, "Of asset shares."),
        Row("Tax on the fund's return", "product.tax_rate", PERCENT),
        Row("Limit of the estate", "product.estate_limit", PERCENT, "Of asset shares."),
    ),
)
_REINSURANCE = Group(
    "Reinsurance",
    always=(Row("Quota share ceded", "reinsurance.share", PERCENT),),
    usual=(
        Row("Its initial commission", "reinsurance.commission.initial", PERCENT),
        Row("Its renewal commission", "reinsurance.commission.renewal", PERCENT),
    ),
)
_NEW = Group(
    "Terms of new and stationary business",
    usual=(
        Row("Entry age", "product.entry_age", WHOLE),
        Row("Term", "product.term", WHOLE.suggesting(["life"]), "Whole years, or life."),
        Row("Sum assured", "product.sum_assured", MONEY, "For an assurance."),
        Row("Yearly annuity", "product.annuity", MONEY, "For an annuity."),
        Row(
            "Premium basis", "product.premium_basis", _PREMIUM_BASES, "Prices what has no premium."
        ),
    ),
    rare=(
        Row("Profit margin", "product.premium_basis.margin", PERCENT, "Prices on the yield curve."),
        Row("Yearly premium", "product.annual_premium", PENCE, "For an assurance."),
        Row("Single premium", "product.single_premium", MONEY, "For an annuity, or units."),
        Row("Yearly premium for units", "product.regular_premium", PENCE),
        Row("Years of premiums", "product.premium_term", WHOLE, "By default, the term."),
        Row("Payments a year", "product.frequency", WHOLE, "1, 2, 4 or 12."),
        Row("Sex", "product.sex", one_of("M", "F")),
        Row("Smoker", "product.smoker", YES_NO),
    ),
)
_EXPERIENCE = Group(
    "Actual over assumed",
    usual=(
        Row("Deaths", f"{_ACTUAL}.mortality_factor", PERCENT, "110% is a tenth more deaths."),
        Row("Lapses", f"{_ACTUAL}.lapse_factor", PERCENT),
        Row("Expenses", f"{_ACTUAL}.expense_factor", PERCENT),
    ),
)
_CODES = Group(
    "Reading its file",
    always=(Row("Columns to ignore", "ignore (headers)", TEXT, "With commas between."),),
    rare=(
        Row("Codes for men", "sex_codes (M)", TEXT, "If they are not M or Male."),
        Row("Codes for women", "sex_codes (F)", TEXT),
        Row("Codes for in force", "status_codes (in-force)", TEXT, "If they are not the usual."),
        Row("Codes for paid up", "status_codes (paid-up)", TEXT),
        Row("Codes for ended", "status_codes (ended)", TEXT),
    ),
)
_HEADERS = Group(
    "The file's header for each column",
    rare=header_rows(
        "columns",
        {
            "policy_id": "Policy number",
            "status": "Status",
            "count": "Number of policies",
            "birth_date": "Date of birth",
            "entry_age": "Age at entry",
            "sex": "Sex",
            "smoker": "Smoker",
            "entry_date": "Date of entry",
            "duration": "Years in force",
            "maturity_date": "Date of maturity",
            "term": "Term",
            "premium": "Premium",
            "frequency": "Frequency",
            "premium_term": "Years of premiums",
            "sum_assured": "Sum assured",
            "mortality_rating": "Mortality rating",
            "extra_mortality": "Extra mortality",
            "second_birth_date": "Second life's date of birth",
            "second_entry_age": "Second life's age at entry",
            "second_sex": "Second life's sex",
            "second_smoker": "Second life smokes",
            "pays_on": "First or last death",
            "attaching_bonus": "Attaching bonus",
            "asset_share": "Asset share",
            "fund_value": "Value of units",
            "annual_fee": "Yearly fee",
            "guarantee": "Guaranteed amount",
            "annuity": "Annuity",
            "annuity_frequency": "Annuity's frequency",
            "paid": "Advance or arrears",
            "increases": "Increases",
            "increase_type": "Type of increase",
            "increase_rate": "Rate of increase",
            "increase_cap": "Cap on increases",
            "increase_floor": "Floor on increases",
            "guarantee_years": "Years guaranteed",
            "vesting_date": "Date of vesting",
            "deferred_years": "Years deferred",
            "spouse_share": "Spouse's share",
            "spouse_birth_date": "Spouse's date of birth",
            "spouse_entry_age": "Spouse's age at entry",
            "spouse_sex": "Spouse's sex",
            "spouse_smoker": "Spouse smokes",
        },
    ),
)
LINE_GROUPS = (
    *(_LINE, _MORTALITY, _COSTS, _SURRENDER, _BENEFITS, _ANNUITIES, _FUND, _UNITS, _WITH_PROFITS),
    *(_REINSURANCE, _NEW, _EXPERIENCE, _CODES, _HEADERS),
)
