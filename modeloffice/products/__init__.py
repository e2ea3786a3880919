"""Contract terms, and the cash flows that they project."""
