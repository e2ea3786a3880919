import datetime
import io
import math
import re
import zipfile
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from modeloffice.errors import InputError
from modeloffice.reports.blocks import (
    Chart,
    Figure,
    Figures,
    Heading,
    Page,
    Paragraph,
    Report,
    Table,
    Workings,
)

YEARS = pd.DataFrame({"Year": [0, 1, 2], "Fund": [100.0, 105.0, 110.25]})


def test_numbers_stay_numbers_with_their_formats(read_back):
    figures = [Figure("Ruin", np.float64(0.087), "percent", (0.07, 0.1)), Figure("Sum", 5, "money")]
    book = read_back(Figures("Key", figures), Table("T", YEARS, {"Fund": "money2"}))
    assert book.beside("Page", "Ruin") == [0.087, 0.07, 0.1]
    assert book.cell("Page", 0.07).number_format == "0.0%"
    assert book.under("Page", "Fund", 3) == [100, 105, 110.25]
    assert book.cell("Page", 110.25).number_format == "#,##0.00"


def test_values_that_excel_cannot_hold_are_put_in_words(read_back):
    day = datetime.datetime(2026, 12, 31)
    values = [math.nan, -math.inf, None, pd.NA, np.True_, day]
    book = read_back(
        Table("", pd.DataFrame({"Row": range(6), "Value": pd.Series(values, dtype=object)}))
    )
    assert book.under("Page", "Value", 6) == ["n/a", "minus infinity", None, None, "Yes", day]


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "#N/A", "@SUM(A1)"])
def test_text_is_never_a_formula(read_back, text):
    frame = pd.DataFrame({text: [text], "Amount": [1.0]})
    blocks = [
        Heading(text),
        Paragraph(text),
        Table(text, frame),
        Chart("column", text, frame, text, "money"),
    ]
    book = read_back(Report(text, text, [Page(text, blocks)])).book
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == text]
    assert len(cells) >= 10
    assert {cell.data_type for cell in cells} == {"s"}


@settings(max_examples=8)
@given(
    st.text(st.characters(max_codepoint=0xFFFF) | st.sampled_from("[]:'/\x00\x0b&<"), max_size=40)
)
def test_any_name_gives_a_workbook_that_opens(read_back, name):
    chart = Chart("bar", name, pd.DataFrame({"Name": [name], f"{name}.": [1.0]}), name, "money")
    book = read_back(Report(name, name, [Page(name, [Paragraph(name), chart]), Page(name, [])]))
    titles = CalamineWorkbook.from_filelike(io.BytesIO(book.content)).sheet_names
    assert len({title.lower() for title in titles}) == 3
    assert all(0 < len(title) <= 31 and not set(title) & set("[]:*?/\\'") for title in titles)


def test_a_column_is_wide_enough_for_its_numbers(read_back):
    frame = pd.DataFrame({f"C{n}": [-1234567890123.0] for n in range(12)})
    sheet = read_back(Table("", frame, dict.fromkeys(frame, "money2"))).book["Page"]
    # Excel's unit is an 11-point digit. There are 15 of 10 points, and 6 marks of half that.
    assert all(sheet.column_dimensions[letter].width > 18 * 10 / 11 for letter in "ABCDEFGHIJKL")
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToWidth) == ("landscape", 2)
    assert sheet.print_title_cols == "$A:$A"


def test_a_paragraph_gets_the_height_that_it_needs(read_back):
    book = read_back(Paragraph("short"), Paragraph(long := "solvency margin " * 60))
    sheet = book.book["Page"]
    one, many = (sheet.row_dimensions[book.cell("Page", x).row].height for x in ("short", long))
    # Some 110 letters of 11-point Calibri cross an A4 page, on lines 13.4 points apart.
    assert one < 2 * 13.4
    assert 13.4 * len(long) / 110 < many < 1.5 * 13.4 * len(long) / 110


def test_a_long_table_keeps_its_header_on_screen_and_paper(read_back):
    book = read_back(Table("Long", pd.DataFrame({"Year": range(120), "Fund": 1.0})))
    sheet, header = book.book["Page"], book.cell("Page", "Year").row
    assert sheet.freeze_panes == f"A{header + 1}"
    assert sheet.print_title_rows == f"${header}:${header}"
    assert (sheet.page_setup.paperSize, sheet.page_setup.fitToHeight) == (9, 0)


def test_no_chart_is_cut_by_a_page(read_back):
    charts = [Chart("line", f"Chart {n}", YEARS, "Fund", "money") for n in range(5)]
    sheet = read_back(Paragraph("Words."), *charts).book["Page"]
    breaks = [page.id for page in sheet.row_breaks.brk]
    last = sheet._charts[-1].anchor.to.row
    depth = [0, *accumulate(sheet.row_dimensions[row].height for row in range(1, last + 1))]
    scale = (595 - 2 * 45) / (5.25 * sum(x.width for x in sheet.column_dimensions.values()))
    assert breaks
    assert scale * max(np.diff([depth[row] for row in (0, *breaks, last)])) < 842 - 48 - 56
    for chart in sheet._charts:
        assert not any(chart.anchor._from.row < row < chart.anchor.to.row for row in breaks)


def test_a_fan_s_bands_stack_up_to_its_percentiles(read_back):
    levels = {"p5": [-3, -1], "p25": [0, 1], "p50": [1, 2], "p75": [2, 5], "p95": [7, 9]}
    frame = pd.DataFrame({"Year": [0, 1], **levels})
    book = read_back(Chart("fan", "Fan", frame, "Sum", "money", threshold=("Floor", 0.5)))
    (chart,) = book.book["Page"]._charts
    *bands, median, floor = book.series(chart)
    stacked = np.cumsum([y for _, _, y in bands], axis=0).tolist()
    assert stacked == [levels[name] for name in ("p5", "p25", "p75", "p95")]
    assert (median, floor) == (("Median", [0, 1], [1, 2]), ("Floor", [0, 1], [0.5, 0.5]))
    hidden = {entry.idx for entry in chart.legend.legendEntry}
    shown = [name for number, (name, _, _) in enumerate(bands) if number not in hidden]
    assert shown == ["Middle 90% of scenarios", "Middle 50% of scenarios"]
    scale = chart._charts[-1].y_axis.scaling
    assert (scale.min, scale.max) == (-4, 10)


@pytest.mark.parametrize("kind", ["line", "area", "column", "bar", "scatter"])
def test_each_series_points_to_its_own_cells(read_back, kind):
    frame = YEARS.assign(Other=[7.0, math.nan, math.inf])
    first = Chart("line", "First", YEARS * 2, "Fund", "money")
    book = read_back(first, Chart(kind, "Second", frame, "Fund", "money"))
    assert book.series(book.book["Page"]._charts[1]) == [
        ("Fund", [0, 1, 2], [100, 105, 110.25]),
        ("Other", [0, 1, 2], [7, None, None]),
    ]


def test_large_sums_are_drawn_in_millions(read_back):
    frame = YEARS.assign(Fund=[0, 4e8, 9e8])
    (chart,) = read_back(Chart("line", "Big", frame, "Fund", "money")).book["Page"]._charts
    assert chart.y_axis.title.tx.rich.p[0].r[0].t == "Fund (£ million)"
    assert chart.y_axis.numFmt.formatCode == "#,##0,,"


@pytest.mark.parametrize(("kind", "value"), [("fan", math.nan), ("bar", 0.0)])
def test_a_chart_of_nothing_says_so(read_back, kind, value):
    book = read_back(Chart(kind, "Cover", YEARS.assign(Fund=value), "Cover", "percent"))
    assert "Cover: there is nothing to draw" in book.text("Page")
    assert not any("chart" in name for name in zipfile.ZipFile(io.BytesIO(book.content)).namelist())


def test_workings_have_live_formulas_and_their_values(read_back):
    fund = Workings(
        "Fund",
        YEARS.assign(Later=[215.25, 110.25, 0.0], Big=["No", "A & B", "Yes"]),
        formulas={
            "Fund": "{Fund[-1]}*(1+{rate})",
            "Later": "=SUM({Fund[+1:last]})",
            "Big": [None, '"A & B"', 'IF({Fund}>{Fund[first]},"Yes","No")'],
        },
        inputs={"rate": Figure("Interest", 0.05, "percent")},
    )
    half = Workings("Half", YEARS / 2, formulas={"Fund": "{Fund!Fund}/2"})
    book = read_back(Report("T", "S", [Page("One page", [fund]), Page("Two", [half])]))
    a, b, c = (book.cell("One page", "Year").row + n for n in (1, 2, 3))
    rows = book.book["One page"].iter_rows(a, c, 2, 4, values_only=True)
    assert list(rows) == [
        (100, f"=SUM(B{b}:B${c})", "No"),
        (f"=B{a}*(1+rate)", f"=SUM(B{c}:B${c})", '="A & B"'),
        (f"=B{b}*(1+rate)", 0, f'=IF(B{c}>B${a},"Yes","No")'),
    ]
    assert book.under("Two", "Fund", 1) == [f"='One page'!B{a}/2"]
    ((sheet, cell),) = book.book.defined_names["rate"].destinations
    assert book.book[sheet][cell].value == 0.05
    shown = book.values()["One page"].iter_rows(a, c, 1, 4, values_only=True)
    assert list(shown) == list(fund.frame.itertuples(index=False))


@pytest.mark.parametrize("empty_value", [b"", b"<v>0</v>"])
def test_formulas_saved_without_their_values_are_noticed(read_back, monkeypatch, empty_value):
    def written_another_way(archive, name):
        return re.sub(rb"<v ?/>|<v></v>", empty_value, read(archive, name))

    read = zipfile.ZipFile.read
    monkeypatch.setattr(zipfile.ZipFile, "read", written_another_way)
    with pytest.raises(InputError, match=r'"Page", cell B\d+: the value 105.* was not saved'):
        read_back(Workings("Fund", YEARS, formulas={"Fund": "{Fund[-1]}*1.05"}))


@pytest.mark.parametrize(
    ("formula", "name", "message"),
    [
        ("{Fnud}", "rate", 'no column or input "Fnud"'),
        ("{Other!Fund}", "rate", 'one table titled "Other"'),
        ("{qa1}", "qa1", "Excel would refuse it"),
    ],
)
def test_a_faulty_formula_is_refused(read_back, formula, name, message):
    inputs = {name: Figure("Input", 1.0)}
    with pytest.raises(ValueError, match=message):
        read_back(Workings("Fund", YEARS, formulas={"Fund": formula}, inputs=inputs))


def test_a_chosen_point_is_drawn_both_first_and_last_but_named_once(read_back):
    frame = pd.DataFrame({"Risk": range(5), "Mixes": 1.0, "Best": [None, None, 2.0, None, None]})
    book = read_back(Chart("scatter", "Frontier", frame, "Reward", "money"))
    (chart,) = book.book["Page"]._charts
    assert [name for name, _, _ in book.series(chart)] == ["Best", "Mixes", "Best"]
    assert [entry.idx for entry in chart.legend.legendEntry] == [0]
