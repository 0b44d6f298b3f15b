"""Reports from people and devices: taking them, believing them, and seeing them to an end."""
