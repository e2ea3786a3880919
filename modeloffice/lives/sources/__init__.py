"""Published tables, laws and scales, and checks on them. Start at `soa.py`."""
