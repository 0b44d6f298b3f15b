"""Keeping the deployment going: deadlines, outages, backups, and what became of notices."""
