"""A study's settings in words. Start at `pages.py`."""
