"""Runs rounds, commits their plans, and explains them."""
