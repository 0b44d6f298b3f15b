"""Signing up, a volunteer's own answers, languages, the roster and the admins."""
