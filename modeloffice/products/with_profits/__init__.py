"""Conventional with-profits policies and their bonus rules. Start at `endowment.py`."""
