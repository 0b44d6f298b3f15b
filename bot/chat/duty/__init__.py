"""Screens and messages about who is on duty."""
