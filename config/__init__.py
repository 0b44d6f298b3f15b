"""Settings, defaults and language."""
