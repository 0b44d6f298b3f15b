"""The console's menu. Each page's module adds its own entry."""

from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from core.messages import sorters
from storage.db import counted
from storage.tables import Person
from storage.values import Role


@dataclass(frozen=True)
class Entry:
    place: int  # the lowest comes first, and each hundred is a group
    path: str  # from the root, such as "console/plan"
    label: str
    icon: str  # one of Font Awesome's solid icons
    desk: bool = False  # whether the desk sees it too. Its routes then take `Staff`
    appears: Any = None  # a query: the entry is left out until that has a row
    also: tuple[str, ...] = ()  # the paths of other pages that it stands for, as their tabs
    sorter: bool = False  # whether sorters see it too. Its routes then take `Sorter`

    def is_for(self, person: Person) -> bool:
        as_desk = self.desk and person.role is Role.DESK
        return person.is_admin or as_desk or (self.sorter and sorters.may_sort(person))

    @property
    def is_folded(self) -> bool:
        return self.place >= FOLDED_FROM


FOLDED_FROM = 300  # an admin's entries from this place on are under More
_ENTRIES: dict[str, Entry] = {}


def add(
    place: int,
    path: str,
    label: str,
    icon: str,
    *,
    desk: bool = False,
    appears: Any = None,
    also: tuple[str, ...] = (),
    sorter: bool = False,
) -> None:
    _ENTRIES[path] = Entry(place, path, label, icon, desk, appears, also, sorter)


def of(db: Session, person: Person) -> list[Entry]:
    allowed = (each for each in _ENTRIES.values() if each.is_for(person))
    shown = (each for each in allowed if each.appears is None or counted(db, each.appears, 1))
    return sorted(shown, key=lambda each: each.place)
