"""An admin's side of the chat. Importing a module registers its actions."""

from bot.chat.admin import (
    files,
    incident,
    menu,
    messages,
    people,
    regions,
    rounds,
    scores,
    set_up,
    team,
)

__all__ = [
    "files",
    "incident",
    "menu",
    "messages",
    "people",
    "regions",
    "rounds",
    "scores",
    "set_up",
    "team",
]
