"""The words for each notice. Importing a module registers its wordings."""

from bot.chat.notices import calls, field, maps, offers, people, rounds, status, tours
from bot.chat.notices.wording import word

__all__ = ["calls", "field", "maps", "offers", "people", "rounds", "status", "tours", "word"]
