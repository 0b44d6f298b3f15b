"""Calls for volunteers, and an admin's messages to volunteers."""
