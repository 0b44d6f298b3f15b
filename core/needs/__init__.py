"""Needs: who is waiting, for what and since when, and what was done about it."""
