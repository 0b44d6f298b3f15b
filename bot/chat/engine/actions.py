"""Registers and runs the actions behind buttons.

A button may be pressed months later, so an action's name never changes.
"""

import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from sqlmodel import Session

from bot.chat.engine.turn import Turn
from config.errors import Refused
from config.language import _
from core import authority
from core.registry import Registry

F = TypeVar("F", bound=Callable[..., None])
Guard = Callable[[Session, authority.Actor], None]


class _Action(NamedTuple):
    do: Callable[..., None]
    guard: Guard | None


_ACTIONS: Registry[str, _Action] = Registry("action")


def action(name: str, guard: Guard | None = None) -> Callable[[F], F]:
    """Register `do(turn, *arguments)`. Its annotations say how to read the button's data."""

    def register(do: F) -> F:
        _ACTIONS.add(name, _Action(do, guard))
        return do

    return register


def admin_action(name: str) -> Callable[[F], F]:
    """Register an action for admins. `core` checks each change; this guards the screens too."""
    return action(name, authority.require_admin)


def desk_action(name: str) -> Callable[[F], F]:
    return action(name, authority.require_desk)


def names() -> list[str]:
    return list(_ACTIONS)


def run(turn: Turn, name: str, *words: object) -> None:
    """Run an action with a button's data, which is checked, since an app can send anything."""
    try:
        do, guard = _ACTIONS[name]
        signature = inspect.signature(do)
        signature.bind(turn, *words)
        kinds = [each.annotation for each in signature.parameters.values()][1:]
        arguments = [_read(kind, str(word)) for kind, word in zip(kinds, words, strict=False)]
    except (KeyError, TypeError, ValueError):
        raise stale() from None
    if guard:
        guard(turn.db, turn.actor)
    do(turn, *arguments)


def stale() -> Refused:
    return Refused(_("That button no longer works. Send /start."))


def _read(kind: Any, word: str) -> object:
    if kind in (int, bool):
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise ValueError(word)
        return kind(int(word))
    return kind(word)
