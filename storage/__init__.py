"""The database, its queues, and file formats."""
