"""Invitations: asking the best placed people at once, for a new emergency or request."""
