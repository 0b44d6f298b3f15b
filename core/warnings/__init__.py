"""Warnings: what an admin tells the people in an area. Each is stored and sent as an alert."""
