"""Deliveries under way, and how much a household is brought and how often."""
