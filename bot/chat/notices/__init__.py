"""The words for each notice. Importing a module registers its wordings."""

from bot.chat.notices import (
    accounts,
    alerts,
    calls,
    crews,
    desk,
    field,
    jobs,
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
    "accounts",
    "alerts",
    "calls",
    "crews",
    "desk",
    "field",
    "jobs",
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
