import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from modeloffice import InputError
from modeloffice.files.outputs import csv_bytes, json_bytes, write_files


def test_text_in_a_csv_is_never_a_formula_and_numbers_keep_every_digit():
    frame = pd.DataFrame({"=name": ["=1+1", "+cmd", "@x", "-y", "Zoë"], "value": -1 / 3})
    header, *rows = csv.reader(io.StringIO(csv_bytes(frame).decode("utf-8-sig")))
    assert [header[0], *(row[0] for row in rows)] == [
        "'=name",
        "'=1+1",
        "'+cmd",
        "'@x",
        "'-y",
        "Zoë",
    ]
    assert float(rows[0][1]) == -1 / 3


def test_json_is_strict():
    written = json_bytes({"a": np.array([1.5, np.nan]), "b": (np.int64(2), float("-inf"))})
    assert json.loads(written) == {"a": [1.5, None], "b": [2, None]}


def test_an_input_is_never_written_over_by_any_name(saved, tmp_path):
    source = saved("policies")
    (tmp_path / "out").mkdir()
    with pytest.raises(InputError, match="is an input"):
        write_files({tmp_path / "a.csv": b"", tmp_path / "out/../data.csv": b""}, [source])
    assert source.read_text() == "policies"
    assert not (tmp_path / "a.csv").exists()


def test_a_full_disk_leaves_the_earlier_run_whole(saved, tmp_path, monkeypatch):
    first, write = saved("old", "a.csv"), Path.write_bytes

    def fill_up(path, content):
        write(path, content[:1])
        if "b.csv" in path.name:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match=r"b\.csv cannot be written: No space left"):
        write_files({first: b"new", tmp_path / "b.csv": b"new"})
    assert (list(tmp_path.iterdir()), first.read_text()) == ([first], "old")


def test_a_report_that_is_open_in_excel_does_not_lose_the_run(saved, monkeypatch):
    report, replace = saved("old", "report.xlsx"), Path.replace

    def locked(path, target):
        if target == report:
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    written = write_files({report: b"new"})
    assert [(path.name, path.read_text()) for path in written.paths] == [("report (2).xlsx", "new")]
    assert "report.xlsx is open in another program" in written.notes[0]
