"""A rehearsal: the real bot, a local stand-in for Telegram, and simulated people."""
