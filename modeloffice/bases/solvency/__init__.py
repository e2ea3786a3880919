"""Solvency UK and Solvency II: the standard formula at every date. Start at `basis.py`."""
