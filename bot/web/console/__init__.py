"""The admins' pages. They call the same use cases as chat."""
