"""Shelters and other sites in chat."""
