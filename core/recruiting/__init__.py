"""Calls for volunteers, the groups where they are posted, and broadcasts."""
