"""`compare`: why the result changed from one study to another. Start at `run.py`."""
