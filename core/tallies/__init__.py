"""Tallies: one question that is put to many people, and who has answered what."""
