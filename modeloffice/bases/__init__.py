"""Pricing, valuation bases and dividend policies."""
