"""The office, its lines of business, investment strategies and results."""
