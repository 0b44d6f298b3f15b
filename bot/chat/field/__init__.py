"""Being out on a tour, and what admins hear from the field."""
