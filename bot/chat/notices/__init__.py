"""The words for each notice. Importing a module registers its wordings."""

from bot.chat.notices import calls, field, maps, offers, people, rounds, status, tours, what_if
from bot.chat.notices.wording import word

__all__ = [
    "calls",
    "field",
    "maps",
    "offers",
    "people",
    "rounds",
    "status",
    "tours",
    "what_if",
    "word",
]
