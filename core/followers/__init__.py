"""Followers: people who have asked to be warned about a place."""
