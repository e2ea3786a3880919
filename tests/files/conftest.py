import io

import pytest
from openpyxl import Workbook


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes as a file, and gives its path."""

    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def workbook(saved):
    """Saves rows as a workbook, with a keyword for each sheet. `edit` may change it first."""

    def save(name="data.xlsx", edit=None, **sheets):
        book, stream = Workbook(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(stream)
        return saved(stream.getvalue(), name)

    return save
