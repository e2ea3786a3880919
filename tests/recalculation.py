"""Having LibreOffice work out a report's formulas afresh."""

import re
import shutil
import subprocess

import openpyxl
import pytest

needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice is not installed"
)


def convert(paths, kind, tmp_path):
    """Into the folder `new`."""
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path / "new"]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=300)


def printed_pages(workbook, tmp_path):
    (tmp_path / "report.xlsx").write_bytes(workbook)
    convert([tmp_path / "report.xlsx"], "pdf", tmp_path)
    return len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "new" / "report.pdf").read_bytes()))


def assert_recalculates(told, tmp_path):
    reports = [each.write(tmp_path / str(n)).paths[0] for n, each in enumerate(told)]
    bare = [tmp_path / f"{n}.xlsx" for n in range(len(reports))]
    for report, path in zip(reports, bare, strict=True):
        openpyxl.load_workbook(report).save(path)  # Saving drops the stored values.
    convert(bare, "xlsx", tmp_path)

    for report, path in zip(reports, bare, strict=True):
        ours = openpyxl.load_workbook(report, data_only=True)
        theirs = openpyxl.load_workbook(tmp_path / "new" / path.name, data_only=True)
        formulas = [
            (sheet.title, cell.coordinate)
            for sheet in openpyxl.load_workbook(report)
            for row in sheet.iter_rows()
            for cell in row
            if cell.data_type == "f"
        ]
        assert len(formulas) > 15
        for title, cell in formulas:
            expected = pytest.approx(ours[title][cell].value, rel=1e-9, abs=1e-6)
            assert theirs[title][cell].value == expected, (path.name, title, cell)
