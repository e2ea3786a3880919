"""Utility, risk measures and searches over investment strategies."""
