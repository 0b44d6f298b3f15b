"""Keeping those who are out from danger, in sight, and in touch."""
