"""Changing who is on duty, and finding each region's own phone. `core.rota` reads the duty."""
