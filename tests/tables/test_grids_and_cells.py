"""The quick ways with many cells, against `csv`, `float` and plain Python."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from modeloffice import InputError
from modeloffice.tables.formats import cells as cells_module
from modeloffice.tables.formats import rows
from modeloffice.tables.formats.cells import Cells, repeats_in
from modeloffice.tables.formats.grid import Grid
from modeloffice.tables.reader import Column, read_table

COLUMNS = [Column("id"), Column("age"), Column("amount")]
PIECES = ["a", "é", "1", ",", ",", "\n", " ", "\t", "\x1f", "\xa0", '"', '"b,c"', '" d\n"', '""']


@pytest.fixture
def read(tmp_path):
    def table(text):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "in.csv", COLUMNS)

    return table


@pytest.fixture(params=[1, 20, 10**6])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr(rows, "_BLOCK", request.param)


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=12).map("".join))
@example('"a,b", c ,"",\n\n" d "')
def test_lines_are_cut_as_csv_cuts_them_or_not_at_all(text):
    if (grid := Grid.cut(text, ",")) is not None:
        records = csv.reader(io.StringIO(text), skipinitialspace=True, strict=True)
        expected = [[cell.strip() for cell in row] or [""] for row in records]
        assert list(grid.rows(np.arange(len(grid)))) == expected


def test_an_extract_with_quoted_amounts_is_cut_quickly():
    grid = Grid.cut('Zoë, 50 ,"1,000.00",\n', ",")
    assert list(grid.rows(np.arange(1))) == [["Zoë", "50", "1,000.00", ""]]


def test_where_a_block_ends_changes_nothing(read, any_blocks):
    table = read(
        'In force\n\nid,age,amount,note\nA,1,"1,000.50",x\n"B ""b""",2,20\n\nid,age,amount,note\n'
        '"C\n\nc",3,30,x\nConsumer,4,\xa040,x\nTotal,,1090.5,\n'
    )
    assert table.text("id").tolist() == ["A", 'B "b"', "C\n\nc", "Consumer"]
    assert table.text("note", "").tolist() == ["x", "", "x", "x"]
    assert table.numbers("amount").tolist() == [1000.5, 20, 30, 40]
    assert table.row_numbers.tolist() == [4, 5, 8, 9]
    assert table.totals == ["Total", "", "1090.5", ""]


@pytest.mark.parametrize("last", ['"C,3,30', "C" * 200_000 + ",3,30"], ids=["open", "long"])
def test_a_fault_names_its_line_in_any_block(read, any_blocks, last):
    with pytest.raises(InputError, match="line 5: a quotation mark"):
        read(f'id,age,amount\nA,1,10\n"B\nb",2,20\n{last}\n')


def test_a_total_is_found_under_no_header(read):
    table = read(",age,amount\n0,30,10\n1,40,20\nTotal,70,30\n")
    assert table.numbers("amount").tolist() == [10, 20]


@given(st.lists(st.text("0123456789.", max_size=17) | st.text("01.e+-x", max_size=5), min_size=1))
@example(["9" * 15, "." + "9" * 14, "5.", "007", ""])
@example(["9007199254740993", "1e999"])
@example(["."])
def test_plain_numbers_are_those_of_float(cells):
    found = Cells.of(cells).plain_numbers()
    try:
        expected = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        expected = np.array([np.inf])
    if np.isinf(expected).any():
        assert found is None
    else:
        np.testing.assert_array_equal(found, expected)


@given(st.integers(0, 10**14 - 1), st.integers(0, 14))
def test_a_short_decimal_loses_no_digit(digits, places):
    cell = f"{str(digits)[:places]}.{str(digits)[places:]}"
    assert Cells.of([cell]).plain_numbers().tolist() == [float(cell)]


@pytest.mark.parametrize("cell", ["1,23", "1234,567", "0,123", ",123", "1.234,567", "1,234e3"])
def test_commas_must_part_thousands(cell):
    assert Cells.of(["-1,234.5", "", "7"]).plain_numbers(grouped=True)[::2].tolist() == [-1234.5, 7]
    assert Cells.of(["-1,234.5", cell]).plain_numbers(grouped=True) is None


def test_a_comma_that_may_be_decimal_is_still_noted(read):
    table = read('id,age,amount\nA,1,"1,234"\n')
    assert table.numbers("amount").tolist() == [1234]
    assert re.search('"1,234" was read as 1234', table.notes[0])


@given(
    st.sampled_from([0, 7, 15, 30, 300]),
    st.lists(st.tuples(st.text("aé", max_size=2), st.text("ab", max_size=2)), min_size=1),
)
def test_equal_cells_have_equal_codes(gap, parts):
    cells = [first + "-" * gap + last for first, last in parts]
    column, distinct = Cells.of(cells), list(dict.fromkeys(cells))
    assert column.distinct.text().tolist() == distinct
    assert column.codes.tolist() == [distinct.index(cell) for cell in cells]
    assert repeats_in(column.codes).tolist() == [x in cells[:n] for n, x in enumerate(cells)]
    assert column.may_repeat() or distinct == cells


@pytest.mark.parametrize("kinds", [3, 5000])
def test_a_column_of_many_batches(monkeypatch, kinds):
    monkeypatch.setattr(cells_module, "_BATCH_BYTES", 100)
    monkeypatch.setattr(cells_module, "_BATCH_ROWS", 70)
    values = [-1.0, *(n % kinds / 4 for n in range(3000))]
    column = Cells.of(map(str, values))
    assert column.text().tolist() == list(map(str, values))
    assert column.plain_numbers().tolist() == values


def test_changing_what_was_read_does_not_change_the_table(read):
    table = read("id,age,amount\nA,1,10\n")
    table.numbers("amount")[0] = 0
    assert table.numbers("amount").tolist() == [10]
