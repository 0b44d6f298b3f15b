"""What people hear after a backup has been restored."""
