"""Work that an admin posts: a place, a time and a headcount."""
