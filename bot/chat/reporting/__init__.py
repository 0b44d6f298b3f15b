"""Asking for help, reporting and voting. Importing a module registers its actions."""

from bot.chat.reporting import filing, own, votes

__all__ = ["filing", "own", "votes"]
