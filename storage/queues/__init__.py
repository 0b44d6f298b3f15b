"""Rows that wait their turn: updates in, notices out, and slow work."""
