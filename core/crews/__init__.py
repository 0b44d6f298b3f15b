"""The people who go together."""
