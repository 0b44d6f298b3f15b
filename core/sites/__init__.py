"""Shelters and other sites: how they stand, who keeps them, and which is nearest."""
