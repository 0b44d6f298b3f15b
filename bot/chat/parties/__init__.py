"""Parties in chat: starting and joining one, its headcount, and reserving a job for it."""
