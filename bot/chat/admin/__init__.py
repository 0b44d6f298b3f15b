"""An admin's side of the chat. Importing a module registers its actions."""

from bot.chat.admin import (
    explanations,
    files,
    incident,
    menu,
    messages,
    methods,
    people,
    regions,
    rounds,
    scores,
    set_up,
    team,
)

__all__ = [
    "explanations",
    "files",
    "incident",
    "menu",
    "messages",
    "methods",
    "people",
    "regions",
    "rounds",
    "scores",
    "set_up",
    "team",
]
