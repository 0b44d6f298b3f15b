"""Running and approving rounds, their settings, and explaining their choices."""
