"""Tallies in chat: the question under a message, its answers, and the admins' counts."""
