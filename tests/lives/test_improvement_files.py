"""A user's grid of improvement is read as it was meant, or refused."""

import numpy as np
import pandas as pd
import pytest

import modeloffice as mo
from modeloffice.lives.sources.scales import named_scale
from modeloffice.lives.sources.soa import soa_path, soa_table
from modeloffice.notes import cautions

AGES, YEARS = np.arange(20, 111), np.arange(2020, 2031)
TAPER = np.clip((110 - AGES) / 25, 0, 1)[:, None]
RATES = (TAPER * np.minimum(0.005 + 0.002 * (YEARS - 2020), 0.015)).round(5)
RATES[:5, 0] = -0.004
FACTORS = np.cumprod(1 - RATES, axis=1)
DEATHS = soa_table("PMA92").ultimate[AGES, None] * FACTORS


def rows(values=RATES, corner="Age", top=YEARS, side=AGES):
    body = zip(np.asarray(side).tolist(), np.asarray(values).tolist(), strict=False)
    return [[corner, *np.asarray(top).tolist()], *([label, *row] for label, row in body)]


def text(table, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def listed(header="rate", values=RATES):
    cells = ([AGES[x], YEARS[y], value] for (x, y), value in np.ndenumerate(values))
    return [["Age", "Calendar year", header], *cells]


def assert_is_the_grid(scale):
    assert (scale.first_age, scale.first_year) == (20, 2020)
    np.testing.assert_allclose(scale.rates, RATES, rtol=0, atol=1e-15)
    assert not cautions(scale.notes)


PER_CENT = (RATES * 100).round(3)
SIGNED = np.char.add(PER_CENT.astype(str), "%")
LAYOUTS = {
    "plain": text(rows()),
    "no corner": text(rows(corner="")),
    "titles": "CMI_2022 [1.5%]\nCalibrated,1982,2022\n\n" + text(rows(corner="Age \\ Year")),
    "signs": text(rows(SIGNED)),
    "per cent in the title": "Improvements (%)\n" + text(rows(PER_CENT)),
    "per cent in the corner": text(rows(PER_CENT, "Age / % pa")),
    "per cent twice": "Improvements (%)\n" + text(rows(SIGNED)),
    "decimal commas": text(rows(), ";").replace(".", ","),
    "open ends": text(rows(top=[*YEARS[:-1], "2030+"], side=["≤ 20", *AGES[1:-1], "110+"])),
    "backwards": text(rows(RATES[::-1, ::-1], top=YEARS[::-1], side=AGES[::-1])),
    "an index": text([[n - 1 if n else "", *row] for n, row in enumerate(rows())]),
    "transposed": text(rows(RATES.T, "Year", AGES, YEARS)),
    "transposed under Age": text(rows(RATES.T, "Age", AGES, YEARS)),
    "a list": text(listed()),
    "a list in per cent": text(listed("Mortality improvement (%)", PER_CENT)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, layout):
    assert_is_the_grid(mo.read_improvement_scale(saved(LAYOUTS[layout])))


def test_a_data_frame():
    frame = pd.DataFrame(RATES, pd.Index(AGES, name="age"), YEARS)
    assert_is_the_grid(mo.read_improvement_scale(frame))


def test_a_sheet_for_each_sex(workbook):
    path = workbook(Males=rows(RATES / 2), Females=[["Improvements"], [], *rows()])
    with pytest.raises(mo.InputError, match="more than one sheet"):
        mo.read_improvement_scale(path)
    assert_is_the_grid(scale := mo.read_improvement_scale(path, sheet="Females"))
    assert scale.sex == "women"


def test_the_sex_in_the_name_of_the_cmis_model(saved):
    assert mo.read_improvement_scale(saved("CMI_2022_M [1.5%]\n" + text(rows()))).sex == "men"


@pytest.mark.parametrize("axis", ["Year", "Duration"])
def test_the_soas_own_file(saved, axis):
    written = soa_path(3610).read_text("utf-8").replace(">Year<", f">{axis}<")
    scale = mo.read_improvement_scale(saved(written, "t3610.xml"))
    assert (scale.first_year, scale.rates[0, 0], scale.sex) == (1951, -0.0149, "men")


def test_a_published_scale_saved_as_a_grid(saved):
    rates = named_scale("MP-2020F").rates
    path = saved(text(rows(rates, top=np.arange(1951, 2037), side=np.arange(20, 121))))
    scale = mo.read_improvement_scale(path)
    np.testing.assert_array_equal(scale.rates, rates)
    assert not cautions(scale.notes)


def with_cell(value):
    table = rows()
    table[41][3] = value
    return text(table)


REFUSED = {
    "factors": (text(rows(FACTORS)), "looks like a reduction factor"),
    "factors as per cent": (text(rows(FACTORS * 100)), "looks like a reduction factor"),
    "factors under a %": ("Long-term rate (%)\n" + text(rows(FACTORS)), "a reduction factor"),
    "yearly factors": (text(rows(1 - RATES)), "looks like a reduction factor"),
    "later factors": (text(rows(FACTORS * 0.7)), "too large"),
    "cumulative": (text(rows(1 - FACTORS)), "all the improvement since the start"),
    "cumulative by title": ("Cumulative\n" + text(rows()), 'says "Cumulative"'),
    "per cent": (text(rows(PER_CENT)), r"age 20, year 2025: 1.5 is too large.*0.015 or 1.5%"),
    "small per cent": (text(rows(PER_CENT / 10)), "too large"),
    "per cent beside a rate": ("CMI_2022 [1.5%]\n" + text(rows(PER_CENT)), "too large"),
    "deaths": (text(rows(DEATHS)), "looks like a rate of death"),
    "deaths at working ages": (text(rows(DEATHS[:46])), "looks like a rate of death"),
    "deaths as a list": (text(listed(values=DEATHS)), "looks like a rate of death"),
    "the other sign": (text(rows(-RATES)), "nearly all negative"),
    "one in per cent": (with_cell(0.9), "age 60, year 2022: 0.9 is not a yearly rate"),
    "an empty cell": (with_cell(""), 'row 42, column "2022": is empty'),
    "a word": (with_cell("#N/A"), 'row 42, column "2022": "#N/A" is not a number'),
    "every fifth year": (text(rows(top=range(2020, 2075, 5))), "goes from year 2020 to 2025"),
    "every fifth age": (text(rows(side=AGES[::5])), "goes from age 20 to 25"),
    "a hole in a list": (text(listed()[:-1]), "no rate for age 110 in 2030"),
    "two lists": (text(listed() + listed()[1:]), "is repeated"),
    "two grids, stacked": (text(rows() + rows()), "is repeated"),
    "two grids, abreast": (text(row + row[1:] for row in rows()), "year 2020 is repeated"),
    "a lost year": (text(rows(top=[*YEARS[:-1], ""])), "column 12.*is not a year"),
    "a last column": (text(rows(top=[*YEARS[:-1], "Ultimate"])), '"Ultimate" is above numbers'),
    "a lost corner": (text(rows()).removeprefix("Age,"), "no corner cell"),
    "years of birth": (text(rows(side=2020 - AGES)), '"2000" is not from 0 to 150'),
    "years from 1": (text(rows(top=YEARS - 2019)), "no grid of ages and years"),
    "a mortality table": ("age,qx\n60,0.01\n61,0.011\n", "no grid of ages and years"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(saved, case):
    content, message = REFUSED[case]
    with pytest.raises(mo.InputError, match=f"data.csv.*{message}"):
        mo.read_improvement_scale(saved(content))


DOUBTFUL = {
    "starts at age 60": text(rows(RATES[40:], side=AGES[40:])),
    "stops at age 79": text(rows(RATES[:60])),
    "stops in 2023": text(rows(RATES[:, :4], top=YEARS[:4])),
    "no rate reaches": text(rows(RATES / 100)),
    "continue for ever": text(rows(RATES * 3)),
    "most of its rates are negative": text(rows(np.where(AGES[:, None] < 80, -RATES, RATES))),
    "read as decimals": "Improvements (%)\n" + text(rows()),
    "rise steeply": text(rows(DEATHS / 50, "Age / improvement")),
}


@pytest.mark.parametrize("caution", DOUBTFUL)
def test_cautions_reach_the_mortality(saved, caution):
    scale = mo.read_improvement_scale(saved(DOUBTFUL[caution]))
    notes = mo.Mortality("PCMA00", improvement_scale=scale, base_year=2020).notes
    assert [caution in each for each in cautions(notes)] == [True]
