"""Work that is held for safety, and an admin's decision about it."""
