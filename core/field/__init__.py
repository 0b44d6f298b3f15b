"""Work in the field: walking a tour, ending it, and getting home."""
