"""Mortality tables and scales of improvement from users' files. Start at `reader.py`."""
