"""The chat: what Muster says to people, and how it reads what they send."""
