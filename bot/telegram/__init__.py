"""Updates in, and messages out."""
