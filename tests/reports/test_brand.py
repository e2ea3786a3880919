import colorsys
import runpy
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Color, Font, PatternFill

from modeloffice.reports.blocks import Chart
from modeloffice.reports.brand import REPORT_TEMPLATE, read_brand, tinted

QUICK = ("--set", "scenarios.count=20", "--set", "years=3")


def sample(book, name):
    return next(row[1] for row in book["Styles"] if row[0].value == name)


def test_the_template_is_what_its_script_builds(tmp_path):
    script = Path(__file__).parents[2] / "scripts" / "make_report_template.py"
    runpy.run_path(str(script))["template"]().save(tmp_path / "built.xlsx")
    built, kept = (
        [
            repr((c.value, c.font, c.fill, c.border))
            for row in load_workbook(path).active
            for c in row
        ]
        for path in (tmp_path / "built.xlsx", REPORT_TEMPLATE)
    )
    assert built == kept


def test_the_palette_survives_greyscale():
    palette = read_brand().palette

    def grey(rgb):
        return colorsys.rgb_to_yiq(*(part / 255 for part in bytes.fromhex(rgb)))[0]

    together = [
        [palette.main, palette.accent, palette.band(0, 2), palette.band(1, 2), "FFFFFF"],
        [palette.series(number) for number in range(4)],
        [palette.main, palette.accent, *palette.dots[:2]],
    ]
    for colours in together:
        assert min(abs(grey(a) - grey(b)) for a, b in combinations(colours, 2)) > 0.1


def test_tints_match_excel_s_own():
    # Office 2007's "Accent 1", and its "Lighter 80%" and "Darker 25%" in Excel's colour picker.
    for tint, shown in ((0.8, "DCE6F1"), (-0.25, "366092")):
        ours = list(bytes.fromhex(tinted("4F81BD", tint)))
        assert ours == pytest.approx(list(bytes.fromhex(shown)), abs=1)


def test_an_office_s_look_reaches_the_report(cli):
    pillow = pytest.importorskip("PIL.Image")
    pillow.new("RGB", (300, 100), "green").save("logo.png")
    book = load_workbook(REPORT_TEMPLATE)
    sample(book, "Title").font = Font(name="Georgia", size=24)
    sample(book, "Table header").fill = PatternFill("solid", fgColor="FF004400")
    book["Styles"].add_image(Image("logo.png"), "D1")
    book["Styles"].oddHeader.center.text = "Confidential"
    book.save("ours.xlsx")
    changes = ["report.template=ours.xlsx", "report.organisation=Mutual", "report.date=2027-03-01"]
    finished = cli("run", *QUICK, *(word for change in changes for word in ("--set", change)))
    assert finished.status == 0, finished.err
    report = load_workbook("results/report.xlsx")
    page = report["Summary"]
    assert (page["A2"].value, page["A2"].font.name) == ("Twenty-year endowments", "Georgia")
    assert page["A3"].value == "Mutual · 1 March 2027 · Amounts in £"
    header = next(row[0] for row in page if row[0].value == "Key figures")
    assert header.fill.fgColor.rgb == "FF004400"
    assert len(page._images) == 1
    assert {sheet.oddHeader.center.text for sheet in report} == {"Confidential"}


def test_a_theme_colour_reaches_the_charts(saved, tmp_path):
    book = load_workbook(REPORT_TEMPLATE)
    sample(book, "Main colour").fill = PatternFill("solid", fgColor=Color(theme=5))
    book.save(tmp_path / "ours.xlsx")
    block = Chart("column", "C", pd.DataFrame({"x": [1], "y": [2]}), "y", "money")
    (chart,) = saved(block, template=tmp_path / "ours.xlsx").book["Page"]._charts
    assert chart.series[0].spPr.solidFill.srgbClr == "C0504D"  # Accent 2 of the file's theme.


def without_a_row():
    book = load_workbook(REPORT_TEMPLATE)
    book["Styles"].delete_rows(sample(book, "Note").row)
    book.save("ours.xlsx")


def without_a_colour():
    book = load_workbook(REPORT_TEMPLATE)
    sample(book, "Grid colour").fill = PatternFill()
    book.save("ours.xlsx")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: None, "ours.xlsx was not found"),
        (lambda: Path("ours.xlsx").write_text("a,b"), "not an Excel workbook"),
        (lambda: Workbook().save("ours.xlsx"), 'has no "Styles" sheet'),
        (without_a_row, 'no row for "Note"'),
        (without_a_colour, '"Grid colour" has no colour'),
    ],
)
def test_a_bad_template_is_refused_before_the_run(cli, make, message):
    make()
    finished = cli("run", *QUICK, "--set", "report.template=ours.xlsx")
    assert finished.status == 2
    assert "report.template: " in finished.err
    assert message in finished.err
    assert not Path("results").exists()


def test_a_report_is_not_written_over_its_template(cli):
    Path("report.xlsx").write_bytes(REPORT_TEMPLATE.read_bytes())
    finished = cli("run", *QUICK, "--set", "report.template=report.xlsx", "--out", ".")
    assert finished.status == 2
    assert Path("report.xlsx").read_bytes() == REPORT_TEMPLATE.read_bytes()
