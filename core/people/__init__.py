"""People: their accounts, roles, languages, and the pool of volunteers."""
