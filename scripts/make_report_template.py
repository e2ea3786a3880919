"""Builds templates/report-template.xlsx: `python scripts/make_report_template.py`."""

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from modeloffice.reports.brand import COLOURS, REPORT_TEMPLATE, SHEET

NAVY, BLUE, GREY, RUST, RULE, INK = "17365D", "8DB1D6", "7F8790", "B5482A", "DDE1E6", "262B31"


def font(size, colour=INK, **options):
    return Font(name="Calibri", size=size, color=f"FF{colour}", **options)


def fill(colour):
    return PatternFill("solid", fgColor=f"FF{colour}")


def rule(colour, style="thin"):
    return Border(bottom=Side(style, color=f"FF{colour}"))


DIVIDER = Border(right=Side("thin", color="FFFFFFFF"))
STYLES = {
    "Title": {"font": font(20, NAVY, bold=True)},
    "Subtitle": {"font": font(10, "5B636D"), "border": rule(NAVY, "medium")},
    "Heading": {"font": font(12, NAVY, bold=True)},
    "Text": {"font": font(11)},
    "Note": {"font": font(9, "5B636D")},
    "Warning": {"font": font(10, "7A2E16"), "fill": fill("FBF0E8")},
    "Table header": {"font": font(10, "FFFFFF", bold=True), "fill": fill(NAVY), "border": DIVIDER},
    "Table row": {"font": font(10), "border": rule(RULE)},
    "Table total": {"font": font(10, bold=True), "fill": fill("EDF2F8"), "border": rule(RULE)},
    "Input": {"font": font(10, "0000C0"), "fill": fill("FFF9E5"), "border": rule(RULE)},
}
ADVICE = (
    "Format the cells in column B: the report copies their font, fill and borders. The charts take "
    "the fills of the colour rows. Leave the names in column A as they are.",
    "A picture placed on this sheet becomes the logo on page one. This sheet's header and footer "
    "(Page Layout, Page Setup) go on every page.",
    'Save a copy beside your study, and name it under [report]: template = "our-report.xlsx".',
)


def template():
    book = Workbook()
    book.properties.creator = "modeloffice"
    sheet = book.active
    sheet.title = SHEET
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 22, 62
    sheet.append(["Report template"])
    sheet["A1"].font = STYLES["Title"]["font"]
    for row, advice in enumerate(ADVICE, 2):
        sheet.cell(row, 1, advice).alignment = Alignment(wrap_text=True, vertical="top")
        sheet.merge_cells(f"A{row}:B{row}")
        sheet.row_dimensions[row].height = 36
    colours = zip(COLOURS, (NAVY, BLUE, GREY, RUST, RULE), strict=True)
    samples = STYLES | {name: {"fill": fill(colour)} for name, colour in colours}
    for row, (name, look) in enumerate(samples.items(), len(ADVICE) + 3):
        sheet.cell(row, 1, name)
        sample = sheet.cell(row, 2, "Solvency and ruin 12,345" if name in STYLES else None)
        for part, value in look.items():
            setattr(sample, part, value)
        sheet.row_dimensions[row].height = 28
    for part, text in ((sheet.oddFooter.left, "&A"), (sheet.oddFooter.right, "Page &P of &N")):
        part.text, part.font, part.size, part.color = text, "Calibri,Regular", 8, "5B636D"
    return book


if __name__ == "__main__":
    template().save(REPORT_TEMPLATE)
