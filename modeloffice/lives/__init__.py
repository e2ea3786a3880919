"""Mortality tables, lapses, and the survival that follows from them."""
