"""The imported OpenStreetMap extract: streets, buildings, water, and the names of places."""
