"""A volunteer's side of the chat. Importing a module registers its actions."""

from bot.chat.volunteer import answers, field, home, jobs, relay, roads, sign_up

__all__ = ["answers", "field", "home", "jobs", "relay", "roads", "sign_up"]
