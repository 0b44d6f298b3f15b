"""A volunteer's side of the chat. Importing a module registers its actions."""

from bot.chat.volunteer import answers, field, home, jobs, relay, sign_up

__all__ = ["answers", "field", "home", "jobs", "relay", "sign_up"]
