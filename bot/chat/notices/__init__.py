"""The words for each notice. Importing a module registers its wordings."""

from bot.chat.notices import (
    alerts,
    calls,
    field,
    maps,
    offers,
    people,
    reporters,
    reports,
    rounds,
    sensors,
    status,
    tours,
    what_if,
)
from bot.chat.notices.wording import word

__all__ = [
    "alerts",
    "calls",
    "field",
    "maps",
    "offers",
    "people",
    "reporters",
    "reports",
    "rounds",
    "sensors",
    "status",
    "tours",
    "what_if",
    "word",
]
