"""A report's first page, in a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from modeloffice.reports.blocks import Block, Figures, Heading, Paragraph, Report, Table
from modeloffice.reports.formats import as_text


def print_report(report: Report, console: Console) -> None:
    console.print(Text(report.title, style="bold"))
    console.print(Text(report.subtitle, style="dim"), end="\n\n")
    for block in report.pages[0].blocks:
        print_block(block, console)
    for note in report.notes:
        console.print(Text.assemble(("Note: ", "yellow"), note))


def print_block(block: Block, console: Console) -> None:
    """Charts are left to the workbook."""
    match block:
        case Heading():
            console.print(Text(block.text, style="bold"))
        case Paragraph():
            console.print(Text(block.text))
        case Figures():
            console.print(_figures(block))
        case Table():
            console.print(_table(block))
            if block.note:
                console.print(Text(block.note, style="dim"))


def _figures(block: Figures) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD)
    grid.add_column(Text(block.title))
    grid.add_column(justify="right", overflow="fold")
    ranged = any(figure.interval for figure in block.figures)
    grid.add_column("95% range" if ranged else "", justify="right", overflow="fold")
    for figure in block.figures:
        interval = " to ".join(as_text(end, figure.format) for end in figure.interval or ())
        grid.add_row(Text(figure.label), Text(as_text(figure.value, figure.format)), interval)
    return grid


def _table(block: Table) -> Grid:
    grid = Grid(title=Text(block.title, style="bold"), title_justify="left", box=box.SIMPLE_HEAD)
    for name in block.frame.columns:
        numeric = name in block.formats
        grid.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    styles = [block.formats.get(name, "general") for name in block.frame.columns]
    for row in block.frame.itertuples(index=False):
        grid.add_row(*(Text(as_text(x, style)) for x, style in zip(row, styles, strict=True)))
    return grid
