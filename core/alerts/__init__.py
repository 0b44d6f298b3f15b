"""Official alerts: taking them in, warning people, and the admins' rules about them."""
