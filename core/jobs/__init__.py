"""Jobs: work that an admin posts, with a place, a time and a headcount."""
