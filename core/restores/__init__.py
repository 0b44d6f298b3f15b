"""What a restore keeps from the database that it replaces, and what it tells people."""
