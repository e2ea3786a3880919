"""A study: load it, run it, vary it."""
