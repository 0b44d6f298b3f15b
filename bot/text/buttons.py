"""Builds the buttons under a message, and lays them out in rows and pages."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from bot.messages import Button
from config.language import _

T = TypeVar("T")

MOST_IN_A_BADGE = 999
PAGE = 8
LONGEST_LABEL = 48
Rows = Iterable[Sequence[Button | None]]


def button(label: str, name: str, *arguments: object) -> Button:
    words = (str(int(each) if isinstance(each, bool) else each) for each in arguments)
    short = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
    return Button(short, ":".join((name, *words)))


def back(name: str, *arguments: object) -> list[Button]:
    return [button(_("« Back"), name, *arguments)]


def language() -> Button:
    """The button for choosing a language. Its globe helps those who cannot read the word."""
    return button(_("🌐 Language"), "languages")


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


def button_rows(buttons: Rows) -> list[list[Button]]:
    """Leave out the buttons that do not apply, and any row that is then empty."""
    return [kept for row in buttons if (kept := [each for each in row if each])]
