"""Offers of work, and the words and keys of each kind of work."""
