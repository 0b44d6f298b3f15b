"""Setting up an incident; its settings, regions, status and map."""
