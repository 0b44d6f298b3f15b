"""Posting a job, finding one, and working at it."""
