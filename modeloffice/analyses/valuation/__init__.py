"""`value`: the opening valuation, policy by policy. Start at `run.py`."""
