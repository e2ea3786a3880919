"""A with-profits fund: its year, its guarantees and its capital. Start at `fund.py`."""
