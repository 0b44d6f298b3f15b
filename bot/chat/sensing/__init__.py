"""Sensors, buildings and blind spots."""
