"""Messages that people write to each other through the bot."""
