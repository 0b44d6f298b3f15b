"""A local Bot API server that refuses what Telegram refuses."""
