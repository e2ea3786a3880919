"""A study as an Excel workbook. Start at `sheets.py`, then `reader.py` and `writer.py`."""

STUDY = "Study"
"""The sheet that makes a workbook a study."""
