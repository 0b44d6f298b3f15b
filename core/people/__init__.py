"""People, the pool of volunteers, and who may do what."""
