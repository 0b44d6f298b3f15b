"""Registers and runs the actions behind buttons, and builds buttons and paged lists.

A button may be pressed months later, so an action's name never changes.
"""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlmodel import Session

from bot.chat.turn import Turn
from bot.messages import Button
from config.errors import Refused
from config.language import _
from core import authority
from core.registry import Registry

F = TypeVar("F", bound=Callable[..., None])
T = TypeVar("T")
Guard = Callable[[Session, authority.Actor], None]

MOST_IN_A_BADGE = 999
PAGE = 8
LONGEST_LABEL = 48


@dataclass(frozen=True)
class _Action:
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


def button(label: str, name: str, *arguments: object) -> Button:
    words = (str(int(each) if isinstance(each, bool) else each) for each in arguments)
    short = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
    return Button(short, ":".join((name, *words)))


def back(name: str, *arguments: object) -> list[Button]:
    return [button(_("« Back"), name, *arguments)]


def language() -> Button:
    """The button for choosing a language. Its globe helps those who cannot read the word."""
    return button(_("🌐 Language"), "languages")


def run(turn: Turn, name: str, *words: object) -> None:
    """Run an action with a button's data, which is checked, since an app can send anything."""
    try:
        found = _ACTIONS[name]
        signature = inspect.signature(found.do)
        signature.bind(turn, *words)
        kinds = [each.annotation for each in signature.parameters.values()][1:]
        arguments = [_read(kind, str(word)) for kind, word in zip(kinds, words, strict=False)]
    except (KeyError, TypeError, ValueError):
        raise stale() from None
    if found.guard:
        found.guard(turn.db, turn.actor)
    found.do(turn, *arguments)


def stale() -> Refused:
    return Refused(_("That button no longer works. Send /start."))


def page_of(items: Sequence[T], page: int, size: int = PAGE) -> Sequence[T]:
    """Return a page of items, and one item more if there is one, to show that a page follows."""
    return items[page * size : (page + 1) * size + 1]


def badge(label: str, count: Callable[[int], int], *action: Any) -> Button | None:
    """A button to another list, unless that is empty. `count` is told where it may stop."""
    n = count(MOST_IN_A_BADGE + 1)
    shown = f"{MOST_IN_A_BADGE}+" if n > MOST_IN_A_BADGE else str(n)
    return button(f"{label} ({shown})", *action) if n else None


def pager(shown: Sequence[object], page: int, *name: Any, size: int = PAGE) -> list[Button | None]:
    """Previous and Next buttons for what `page_of` gave. The page is the action's last argument."""
    return [
        button(_("‹ Previous"), *name, page - 1) if page else None,
        button(_("Next ›"), *name, page + 1) if len(shown) > size else None,
    ]


def in_rows(items: Sequence[T], width: int) -> list[list[T]]:
    return [list(items[start : start + width]) for start in range(0, len(items), width)]


def _read(kind: Any, word: str) -> object:
    if kind in (int, bool):
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise ValueError(word)
        return kind(int(word))
    return kind(word)
