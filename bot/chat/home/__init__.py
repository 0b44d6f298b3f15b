"""The first screen and the help, for volunteers and for admins."""
