"""Readers and writers of files. None of them uses the database."""
