"""Invitations, as volunteers and admins see them."""
