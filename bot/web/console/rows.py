"""Rows of the console's lists, and the register of how each source of attention is worded."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from sqlmodel import Session

from bot.web.sign_in import AdminRequest
from config.language import spoken
from core import attention
from core.attention import Rank, Source, Window


@dataclass(frozen=True)
class Step:
    """A button beside a row. With `sends` it posts those fields to `to`; without, it goes there."""

    label: str
    to: str
    sends: Mapping[str, object] | None = None
    in_panel: bool = True  # whether what follows is a panel


@dataclass(frozen=True)
class Row:
    title: str
    opens: str | None = None  # a panel's address, from the root
    words: str = ""
    note: str = ""
    since: datetime | None = None
    steps: Sequence[Step] = ()
    mark: str = ""  # its shape on the map


Word = Callable[[AdminRequest, Session, Sequence[Any]], Iterable[Row]]


@dataclass(frozen=True)
class Group:
    name: str
    heading: str
    icon: str
    grave: bool
    total: int = 0
    rows: list[Row] = field(default_factory=list)


_WORDINGS: dict[str, tuple[Word, str, str, bool]] = {}


def words(source: Source, heading: str, icon: str, grave: bool = False) -> Callable[[Word], Word]:
    """Register the function that turns a source's items into rows."""

    def register(word: Word) -> Word:
        _WORDINGS[source.name] = word, heading, icon, grave
        return word

    return register


def groups(
    visit: AdminRequest, db: Session, window: Window, only: Source | None = None
) -> list[Group]:
    """Word each source that has anything. All admins share the rows, but for an SOS's."""

    def group(source: Source) -> Group:
        word, heading, icon, grave = _WORDINGS[source.name]
        found = source.find(db, visit.site.now(), window)
        shown = list(word(visit, db, found.items)) if found.total else []
        return Group(source.name, heading, icon, grave, found.total, shown)

    made = (
        group(each)
        if each.rank is Rank.SOS
        else visit.site.polls.common(db, (spoken().code, each.name, window), partial(group, each))
        for each in attention.sources(db, visit.actor, only)
    )
    return [each for each in made if each.total]
