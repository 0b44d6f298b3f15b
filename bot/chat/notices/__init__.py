"""The wording of each notice. Importing a module registers its wordings."""

from bot.chat.notices import (  # noqa: F401
    accounts,
    alerts,
    calls,
    cancelled_jobs,
    crews,
    danger,
    desk,
    distress,
    field,
    files,
    holds,
    jobs,
    maps,
    offers,
    people,
    reporters,
    reports,
    restores,
    retention,
    rounds,
    running,
    sensors,
    status,
    tours,
    way_home,
    what_if,
)
from bot.chat.notices.wording import word

__all__ = ["word"]
