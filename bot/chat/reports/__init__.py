"""Asking for help and reporting; the admins' queue, and their decisions."""
