"""What Muster may send about stock and deliveries."""

from core.assignments.notices import AboutAssignment
from core.notices import Notice
from storage.values import Priority


class TakeBack(AboutAssignment):
    """Asks a volunteer whose tour has ended to take back what they did not deliver."""

    @property
    def key(self) -> str:
        return f"take_back:{self.assignment_id}"


class ThingsLacking(Notice):
    """Tells admins that households wait for things that no site within reach has."""

    priority = Priority.URGENT
    things: list[str]


class NoDepotYet(Notice):
    """Tells admins, once in an incident, that a depot would let rounds deliver."""


class NothingToBring(Notice):
    """Tells a requester that what they asked for cannot be had now."""

    report_id: int


class ComesDaily(Notice):
    """Tells a requester that a thing will come every day, and lets them end that."""

    report_id: int
    need_id: int
