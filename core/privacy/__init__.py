"""Erasing people's data, when they ask or when it grows old."""
