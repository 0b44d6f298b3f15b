"""Admins' warnings in chat: sending, changing and ending one, and its words."""
